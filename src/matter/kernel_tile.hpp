// The inner matrix on a tile of rows. The tile is transposed, so that one entry of the matrix multiplies
// whole vectors. Rows are counted in doubles, and kParts is 1 for real amplitudes and 2 for complex ones.
#pragma once

#include <algorithm>

#include "qprobe/layout/tables.hpp"
#include "simd.hpp"

namespace qprobe::simd {

inline constexpr int kTileDoubles = kTileRows;  // in one column of a tile
inline constexpr int kTileQuads = kTileDoubles / 4;

// Rows that lie `stride` doubles apart.
struct Rows {
  double* first = nullptr;
  std::int64_t stride = 0;
  double* operator[](std::int64_t row) const { return first + row * stride; }
};

[[gnu::always_inline]] inline Quad join(const double* low, const double* high) {
  const Pair first = load<Pair>(low);
  const Pair second = load<Pair>(high);
  return Quad{first[0], first[1], second[0], second[1]};
}

// A tile that is short of rows repeats its last one.
template <int kParts>
[[gnu::always_inline]] inline void transpose_tile(const double* x, std::int64_t rows, std::int64_t width,
                                                  double* tile) {
  const double* row[kTileDoubles / kParts];
  for (int r = 0; r < kTileDoubles / kParts; ++r)
    row[r] = x + std::min<std::int64_t>(r, rows - 1) * width * kParts;
  if constexpr (kParts == 2) {
    for (std::int64_t c = 0; c < width; ++c) {
#pragma GCC unroll 8
      for (int q = 0; q < kTileQuads; ++q) {
        store(tile + c * kTileDoubles + 4 * q, join(row[2 * q] + 2 * c, row[2 * q + 1] + 2 * c));
      }
    }
  } else {
    for (int half = 0; half < kTileDoubles; half += 8) {
      for (std::int64_t c = 0; c + 1 < width; c += 2) {
#pragma GCC unroll 2
        for (int r = half; r < half + 8; r += 4) {
          const Quad even = join(row[r] + c, row[r + 2] + c);
          const Quad odd = join(row[r + 1] + c, row[r + 3] + c);
          store(tile + c * kTileDoubles + r, shuffle<0, 4, 2, 6>(even, odd));
          store(tile + (c + 1) * kTileDoubles + r, shuffle<1, 5, 3, 7>(even, odd));
        }
      }
    }
    for (int r = 0; width % 2 != 0 && r < kTileDoubles; ++r) {
      tile[(width - 1) * kTileDoubles + r] = row[r][width - 1];
    }
  }
}

// Writes the sums of two neighbouring columns, for the rows of one vector, back into rows.
template <int kParts>
[[gnu::always_inline]] inline void store_columns(const Quad& left, const Quad& right, const Rows& out) {
  if constexpr (kParts == 2) {
    store(out[0], Pair{left[0], left[1]});
    store(out[0] + 2, Pair{right[0], right[1]});
    store(out[1], Pair{left[2], left[3]});
    store(out[1] + 2, Pair{right[2], right[3]});
  } else {
    const Quad even = shuffle<0, 4, 2, 6>(left, right);
    const Quad odd = shuffle<1, 5, 3, 7>(left, right);
    store(out[0], Pair{even[0], even[1]});
    store(out[1], Pair{odd[0], odd[1]});
    store(out[2], Pair{even[2], even[3]});
    store(out[3], Pair{odd[2], odd[3]});
  }
}

// Fills every row of `out`, and one column more if the width is odd.
template <int kParts>
[[gnu::always_inline]] inline void multiply_tile(const InnerMatrix& matrix, const double* tile, Rows out) {
  const InnerMatrix::Entry* entry = matrix.entries.data();
  for (const std::int32_t length : matrix.lengths) {
    Quad left[kTileQuads]{};
    Quad right[kTileQuads]{};
    for (const InnerMatrix::Entry* end = entry + length; entry != end; ++entry) {
      const double* from_left = tile + std::int64_t{entry->sources[0]} * kTileDoubles;
      const double* from_right = tile + std::int64_t{entry->sources[1]} * kTileDoubles;
#pragma GCC unroll 8
      for (int q = 0; q < kTileQuads; ++q) {
        left[q] += entry->values[0] * load<Quad>(from_left + 4 * q);
        right[q] += entry->values[1] * load<Quad>(from_right + 4 * q);
      }
    }
#pragma GCC unroll 8
    for (int q = 0; q < kTileQuads; ++q)
      store_columns<kParts>(left[q], right[q], {out[q * 4 / kParts], out.stride});
    out.first += 2 * kParts;
  }
}

// The same for one row, where a tile would be nearly empty.
template <int kParts>
[[gnu::always_inline]] inline void multiply_row(const InnerMatrix& matrix, const double* x, double* out) {
  using V = std::conditional_t<kParts == 2, Pair, double>;
  const InnerMatrix::Entry* entry = matrix.entries.data();
  for (const std::int32_t length : matrix.lengths) {
    V left{};
    V right{};
    for (const InnerMatrix::Entry* end = entry + length; entry != end; ++entry) {
      left += entry->values[0] * load<V>(x + std::int64_t{entry->sources[0]} * kParts);
      right += entry->values[1] * load<V>(x + std::int64_t{entry->sources[1]} * kParts);
    }
    store(out, left);
    store(out + kParts, right);
    out += 2 * kParts;
  }
}

}  // namespace qprobe::simd
