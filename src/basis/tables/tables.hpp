// What the kernel reads to apply an operator from one charge sector to another, for one rank's rows. A state
// is a matrix, with a row l for each state of the left half and a column for each state of the right half:
//
//   y[l,:] = diagonal(l,:) x[l,:] + (right terms) x[l,:] + sum of a x[l',:] + sum of a R x[l',:]
//
// The sums are the row's left terms and its cross terms (docs/explanation/kernel.md). A row of one amplitude
// has only left terms and a constant.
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

struct ColumnEntry {
  std::int32_t column = 0;
  std::int32_t source = 0;
  Complex value;
};

// The R of a cross term. Its entries mostly lie in runs along diagonals, kept in the cheapest of three forms.
struct ColumnMap {
  // A run that fills a segment of the row, and there joins the sum of the left terms.
  struct AlignedRun {
    std::int32_t segment = 0;
    std::int32_t source = 0;
    Complex value;
  };
  std::vector<AlignedRun> aligned;
  // Other runs, by their first entry. Fixed lengths of 1, 2, 4 and 8 leave the processor no branch to guess.
  std::array<std::vector<ColumnEntry>, 4> runs;
  bool has_runs = false;
  TileMatrix matrix;              // in place of both if short runs abound; it counts from `first_source`
  std::int64_t first_source = 0;  // all sources lie in this range
  std::int64_t end_source = 0;
};

// What the rows of a block share.
struct BlockTables {
  std::int64_t first_row = 0;  // counted through the rank's rows
  TileMatrix right_terms;
  std::vector<std::int32_t> segment_ends;  // the last is the width
  std::int64_t most_aligned = 0;           // that a row can have in one segment
  bool has_tiled_maps = false;
};

// A source row is named by the offset of its first amplitude: among the rank's own if not negative, and
// otherwise, complemented, in the halo of its round.
struct LeftTerm {
  std::int64_t source = 0;
  Complex value;
};

struct CrossTerm {
  std::int64_t source = 0;
  double value = 0.0;
  std::int64_t map = 0;
};

// A term of a row's diagonal: `value` times the row of Tables::diagonal_values that starts at `place`.
struct DiagonalTerm {
  std::int64_t place = 0;
  double value = 0.0;
  bool operator==(const DiagonalTerm&) const = default;
};

// Where a row's terms begin in the lists of Tables. They end where the next row's begin.
struct RowStart {
  double constant = 0.0;  // on the diagonal
  std::int64_t diagonals = 0;
  std::int64_t left_terms = 0;
  std::int64_t cross_terms = 0;
};

// Rows of one block that the kernel does in one call.
struct RowBatch {
  std::int64_t first_row = 0;  // counted through the rank's rows
  std::int64_t rows = 0;
  std::int64_t width = 0;
  std::int64_t offset = 0;  // among the rank's amplitudes
  std::size_t block = 0;    // counted through the rank's blocks
};

struct RemoteRange {
  std::int64_t first = 0;  // among its owner's amplitudes
  std::int64_t count = 0;
};

// Ranges that arrive together, and lie one after the other in a halo from `place` on.
struct HaloMessage {
  int owner = 0;
  std::int64_t place = 0;
  std::int64_t count = 0;
  std::vector<RemoteRange> ranges;
};

// Batches whose remote rows are fetched together.
struct Round {
  std::size_t end_batch = 0;
  std::vector<HaloMessage> halo;
};

// Left terms on the most significant modes read rows that no cache still holds. If there are many, they get a
// pass of their own over clusters: rows that differ only in those modes, copied side by side into the cache.
struct FarTerms {
  struct ClusterRow {
    std::int64_t offset = 0;  // among the rank's amplitudes
    std::int64_t terms = 0;   // they end where the next member's begin
  };
  struct Cluster {
    std::int64_t first_member = 0;
    std::int64_t members = 0;
    std::int64_t first_column = 0;  // a large cluster is cut into strips of columns
    std::int64_t width = 0;
  };
  std::vector<Cluster> clusters;  // they cover all rows, unless there are none
  std::vector<ClusterRow> members;
  std::vector<LeftTerm> terms;  // their sources count the members of the cluster
  std::int64_t largest = 0;     // the most amplitudes in a cluster's copy

  void add_strips(std::int64_t first_member, std::int64_t count, std::int64_t width);  // of one cluster
};

// How a product transposes its state between the ranks (transposition.hpp).
struct Transposition {
  int top_modes = 0;  // of the left half; 0 if it does not
  int rounds = 0;
};

// A rank's rows, and their terms that are applied where their clusters go. Offsets count through the sector.
struct TransposedRows {
  struct SentRow {
    std::int64_t offset = 0;
    std::int64_t width = 0;
    std::int64_t block = 0;  // these two name its cluster
    std::int64_t cluster = 0;
    std::int64_t rank = 0;   // that multiplies it,
    std::int64_t round = 0;  // and when
    std::int64_t terms = 0;  // their count
  };
  int rounds = 0;
  std::vector<SentRow> rows;
  std::vector<LeftTerm> terms;
};

// Rounds up to an odd number of cache lines, so that rows side by side fall into different sets of the cache.
inline std::int64_t copied_width(std::int64_t width) {
  return ((width + 7) / 8 | 1) * 8;
}

struct Tables {
  std::vector<RowStart> rows;
  std::vector<DiagonalTerm> diagonals;
  std::vector<LeftTerm> left_terms;
  std::vector<CrossTerm> cross_terms;
  FarTerms far;
  TransposedRows transposed;  // until the other ranks have been told

  std::vector<double> diagonal_values;
  std::vector<ColumnMap> maps;
  std::vector<BlockTables> blocks;

  std::vector<RowBatch> batches;
  std::vector<Round> rounds;
  std::int64_t widest = 0;  // of the rows, and of what a tile takes from their sources
  std::int64_t most_left_terms = 0;
  bool is_real = true;
  bool has_diagonal = false;  // only within one charge sector
};

inline constexpr std::int64_t kTileRows = 16;  // a batch is a whole number of these, except at a block's end

Tables build_tables(const SplitOperator& op, Layout& layout, const Basis& source, const Basis& target,
                    int rank);

}  // namespace qprobe
