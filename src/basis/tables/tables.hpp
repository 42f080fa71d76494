// What the kernel reads to apply an operator from one charge sector to another, for one rank's rows:
//
//   y[l,:] = diagonal(l,:) x[l,:] + inner x[l,:] + sum of a x[l',:] + sum of a R x[l',:]
//
// The sums are the row's hops and its crossings. A row of one amplitude has only hops and a constant.
#pragma once

#include "basis/basis.hpp"
#include "basis/tables/split_operator.hpp"

namespace qprobe {

// A sparse matrix on the columns, for transposed tiles of rows. Columns go in pairs, padded to equal length
// with zeros, which gives the processor two independent sums.
struct TileMatrix {
  std::vector<std::int32_t> lengths;  // by pair of columns; empty for the zero matrix
  std::vector<std::array<std::int32_t, 2>> sources;
  std::vector<std::array<double, 2>> real;
  std::vector<std::array<double, 2>> imaginary;  // empty if the matrix is real
  bool empty() const { return lengths.empty(); }
};

// The R of a crossing. Its entries mostly lie in runs along diagonals, and each takes the cheapest of three
// forms.
struct ColumnMap {
  // A run that fills a segment of the row, and there joins the sum of the hops.
  struct Piece {
    std::int32_t segment = 0;
    std::int32_t source = 0;
    Complex value;
  };
  // A run that is added by itself. Fixed lengths leave the processor no branch to guess.
  struct Run {
    std::int32_t column = 0;
    std::int32_t source = 0;
    Complex value;
  };
  std::vector<Piece> pieces;
  std::array<std::vector<Run>, 4> runs;  // of 1, 2, 4 and 8 columns
  bool has_runs = false;
  TileMatrix matrix;              // in place of both if short runs abound; it counts from `first_source`
  std::int64_t first_source = 0;  // all sources lie in this range
  std::int64_t end_source = 0;
};

// What the rows of a block share.
struct BlockTables {
  std::int64_t first_row = 0;  // counted through the rank's rows
  TileMatrix inner;
  std::vector<std::int32_t> segment_ends;  // the last is the width
  std::int64_t most_pieces = 0;            // that a row can have in one segment
  bool has_tiled_maps = false;
};

// A source row is named by the offset of its first amplitude: among the rank's own if not negative, and
// otherwise, complemented, in the halo of its round.
struct Hop {
  std::int64_t source = 0;
  Complex value;
};

struct Crossing {
  std::int64_t source = 0;
  double value = 0.0;
  std::int64_t map = 0;
};

// A share of a row's diagonal: a multiple of the profile values from `place` on.
struct Profile {
  std::int64_t place = 0;
  double value = 0.0;
  bool operator==(const Profile&) const = default;
};

// Its entries end where the next row's begin.
struct Row {
  double constant = 0.0;  // on the diagonal
  std::int64_t profiles = 0;
  std::int64_t hops = 0;
  std::int64_t crossings = 0;
};

// Rows of one block that the kernel does in one call.
struct Band {
  std::int64_t first_row = 0;  // counted through the rank's rows
  std::int64_t rows = 0;
  std::int64_t width = 0;
  std::int64_t offset = 0;  // among the rank's amplitudes
  std::size_t block = 0;    // counted through the rank's blocks
};

struct Stretch {
  std::int64_t first = 0;  // among its owner's amplitudes
  std::int64_t count = 0;
};

// Stretches that arrive together, and lie one after the other in a halo from `place` on.
struct Message {
  int owner = 0;
  std::int64_t place = 0;
  std::int64_t count = 0;
  std::vector<Stretch> stretches;
};

// Bands whose remote rows are fetched together.
struct Round {
  std::size_t end_band = 0;
  std::vector<Message> halo;
};

// Hops among the most significant modes read rows that no cache still holds. Where there are many, they get a
// pass of their own over clusters: rows that differ only in those modes, copied side by side into the cache.
struct FarHops {
  struct Member {
    std::int64_t offset = 0;  // among the rank's amplitudes
    std::int64_t hops = 0;    // they end where the next member's begin
  };
  struct Cluster {
    std::int64_t first_member = 0;
    std::int64_t members = 0;
    std::int64_t first_column = 0;  // a large cluster is cut into strips of columns
    std::int64_t width = 0;
  };
  std::vector<Cluster> clusters;  // none, or all rows
  std::vector<Member> members;
  std::vector<Hop> hops;     // from a member of the cluster, by its number there
  std::int64_t largest = 0;  // the amplitudes of a copy
};

// An odd number of cache lines, so that rows side by side fall into different sets of the cache.
inline std::int64_t copied_width(std::int64_t width) {
  return ((width + 7) / 8 | 1) * 8;
}

struct Tables {
  std::vector<Row> rows;
  std::vector<Profile> profiles;
  std::vector<Hop> hops;
  std::vector<Crossing> crossings;
  FarHops far;

  std::vector<double> profile_values;
  std::vector<ColumnMap> maps;
  std::vector<BlockTables> blocks;

  std::vector<Band> bands;
  std::vector<Round> rounds;
  std::int64_t widest = 0;  // of the rows, and of what a tile takes from their sources
  std::int64_t most_hops = 0;
  bool is_real = true;
  bool has_diagonal = false;  // only within one charge sector
};

inline constexpr std::int64_t kTileRows = 16;  // a band is a whole number of these, except at a block's end

Tables build_tables(const SplitOperator& op, Layout& layout, const Basis& source, const Basis& target,
                    int rank);

}  // namespace qprobe
