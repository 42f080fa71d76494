// What the kernel reads to apply an operator from one charge sector to another, for one rank's rows:
//
//   y[l,:] = diagonal(l,:) x[l,:] + inner x[l,:] + sum of a x[l',:] + sum of a R x[l',:]
//
// The sums are the row's hops and its crossings. Every number is real; an imaginary part has its own tables.
#pragma once

#include "qprobe/layout/basis.hpp"
#include "qprobe/layout/split_operator.hpp"

namespace qprobe {

// A sparse matrix on the columns, as runs along its diagonals and single entries.
struct ColumnMap {
  struct Entry {
    std::int32_t column = 0;
    std::int32_t source = 0;
    double value = 0.0;
  };
  struct Run {
    Entry first;
    std::int32_t length = 0;
  };
  std::vector<Run> runs;
  std::vector<Entry> singles;
};

// The matrix that acts alike within every row of a block. Columns go in pairs, padded to equal length with
// zeros, which gives the processor two independent sums.
struct InnerMatrix {
  struct Entry {
    std::array<std::int32_t, 2> sources{};
    std::array<double, 2> values{};
  };
  std::vector<std::int32_t> lengths;  // by pair of columns; empty for the zero matrix
  std::vector<Entry> entries;
};

// A source row is named by the offset of its first amplitude: among the rank's own if not negative, and
// otherwise, complemented, in the halo of its round.
struct Hop {
  std::int64_t source = 0;
  double value = 0.0;
};

struct Crossing {
  std::int64_t source = 0;
  double value = 0.0;
  std::int64_t map = 0;
};

struct RealTables {
  // A row's entries end where the next row's begin.
  struct Row {
    double constant = 0.0;  // on the diagonal
    std::int64_t profiles = 0;
    std::int64_t hops = 0;
    std::int64_t crossings = 0;
  };
  std::vector<Row> rows;
  std::vector<Hop> profiles;  // the rest of the diagonal, as multiples of rows of `profile_values`
  std::vector<Hop> hops;
  std::vector<Crossing> crossings;
  std::vector<double> profile_values;
  std::vector<ColumnMap> maps;
  std::vector<InnerMatrix> inner;  // by block
};

// Rows of one block that the kernel does in one call.
struct Band {
  std::int64_t first_row = 0;  // counted through the rank's rows
  std::int64_t rows = 0;
  std::int64_t width = 0;
  std::int64_t offset = 0;  // among the rank's amplitudes
  std::size_t block = 0;    // counted through the rank's blocks
};

// Amplitudes of the source's charge sector that have one owner.
struct Stretch {
  std::int64_t first = 0;
  std::int64_t count = 0;
};

// Bands whose remote rows are fetched together. Their halo is these stretches, one after the other.
struct Round {
  std::size_t end_band = 0;
  std::vector<Stretch> halo;
};

struct Tables {
  std::vector<RealTables> parts;  // the real one, then the imaginary one if there is any
  std::vector<Band> bands;
  std::vector<Round> rounds;
  bool has_diagonal = false;  // only within one charge sector
  std::int64_t widest = 0;
};

inline constexpr std::int64_t kTileRows = 16;  // a band is a whole number of these, except at a block's end

// A rank's bands and rounds, the latter without their halos.
Tables schedule(const SplitOperator& op, const Basis& target, int rank);

Tables build_tables(const SplitOperator& op, Layout& layout, const Basis& source, const Basis& target,
                    int rank);

}  // namespace qprobe
