// The inner matrix on a tile of rows. The tile is transposed, so that one entry of the matrix multiplies
// whole vectors. Rows are counted in doubles, and kParts is 1 for real amplitudes and 2 for complex ones;
// kComplex tells whether the tables are complex.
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

// Transposes a square of amplitudes, four doubles wide, from rows of x into columns of the tile.
template <int kParts>
[[gnu::always_inline]] inline void transpose_square(const double* const* rows, std::int64_t at, double* to) {
  Quad first = load<Quad>(rows[0] + at);
  Quad second = load<Quad>(rows[1] + at);
  if constexpr (kParts == 2) {
    store(to, shuffle<0, 1, 4, 5>(first, second));
    store(to + kTileDoubles, shuffle<2, 3, 6, 7>(first, second));
  } else {
    const Quad third = load<Quad>(rows[2] + at);
    const Quad fourth = load<Quad>(rows[3] + at);
    const Quad even[] = {shuffle<0, 4, 2, 6>(first, second), shuffle<0, 4, 2, 6>(third, fourth)};
    const Quad odd[] = {shuffle<1, 5, 3, 7>(first, second), shuffle<1, 5, 3, 7>(third, fourth)};
    store(to, shuffle<0, 1, 4, 5>(even[0], even[1]));
    store(to + kTileDoubles, shuffle<0, 1, 4, 5>(odd[0], odd[1]));
    store(to + 2 * kTileDoubles, shuffle<2, 3, 6, 7>(even[0], even[1]));
    store(to + 3 * kTileDoubles, shuffle<2, 3, 6, 7>(odd[0], odd[1]));
  }
}

// A tile that is short of rows repeats its last one. Each half fills one cache line of every column.
template <int kParts>
[[gnu::always_inline]] inline void transpose_tile(const double* x, std::int64_t rows, std::int64_t width,
                                                  double* tile) {
  constexpr int kSide = 4 / kParts;
  for (int half = 0; half < kTileDoubles; half += 8) {
    const double* row[2 * kSide];
#pragma GCC unroll 8
    for (int r = 0; r < 2 * kSide; ++r)
      row[r] = x + std::min<std::int64_t>(half / kParts + r, rows - 1) * width * kParts;
    std::int64_t c = 0;
    for (; c + kSide <= width; c += kSide) {
      transpose_square<kParts>(row, c * kParts, tile + c * kTileDoubles + half);
      transpose_square<kParts>(row + kSide, c * kParts, tile + c * kTileDoubles + half + 4);
    }
    for (; c < width; ++c) {
#pragma GCC unroll 8
      for (int i = 0; i < 8; ++i)
        tile[c * kTileDoubles + half + i] = row[i / kParts][c * kParts + i % kParts];
    }
  }
}

// Writes the sums of two neighbouring columns, for the rows of one vector, back into rows.
template <int kParts>
[[gnu::always_inline]] inline void store_columns(const Quad& left, const Quad& right, const Rows& out) {
  if constexpr (kParts == 2) {
    store(out[0], shuffle<0, 1, 4, 5>(left, right));
    store(out[1], shuffle<2, 3, 6, 7>(left, right));
  } else {
    store_halves(out[0], out[2], shuffle<0, 4, 2, 6>(left, right));
    store_halves(out[1], out[3], shuffle<1, 5, 3, 7>(left, right));
  }
}

// Fills every row of `out`, and one column more if the width is odd. Meanwhile two stretches of the tile's
// size come into the cache from `ahead`.
template <int kParts, bool kComplex>
[[gnu::always_inline]] inline void multiply_tile(const InnerMatrix& matrix, const double* tile, Rows out,
                                                 std::array<const double*, 2> ahead) {
  const InnerMatrix::Entry* next = matrix.entries.data();
  for (const std::int32_t length : matrix.lengths) {
#pragma GCC unroll 2
    for (const double*& stretch : ahead) {
      prefetch<2 * kTileDoubles>(stretch);
      stretch += 2 * kTileDoubles;
    }
    Quad left[kTileQuads]{};
    Quad right[kTileQuads]{};
    const InnerMatrix::Entry* entry = next;
    for (next += length; entry != next; ++entry) {
      const double* from_left = tile + std::int64_t{entry->sources[0]} * kTileDoubles;
      const double* from_right = tile + std::int64_t{entry->sources[1]} * kTileDoubles;
#pragma GCC unroll 8
      for (int q = 0; q < kTileQuads; ++q) {
        left[q] = add_product<kComplex>(left[q], entry->values[0], load<Quad>(from_left + 4 * q));
        right[q] = add_product<kComplex>(right[q], entry->values[1], load<Quad>(from_right + 4 * q));
      }
    }
#pragma GCC unroll 8
    for (int q = 0; q < kTileQuads; ++q)
      store_columns<kParts>(left[q], right[q], {out[q * 4 / kParts], out.stride});
    out.first += 2 * kParts;
  }
}

// The same for one row, where a tile would be nearly empty.
template <int kParts, bool kComplex>
[[gnu::always_inline]] inline void multiply_row(const InnerMatrix& matrix, const double* x, double* out) {
  using V = std::conditional_t<kParts == 2, Pair, double>;
  const InnerMatrix::Entry* entry = matrix.entries.data();
  for (const std::int32_t length : matrix.lengths) {
    V left{};
    V right{};
    for (const InnerMatrix::Entry* end = entry + length; entry != end; ++entry) {
      left = add_product<kComplex>(left, entry->values[0],
                                   load<V>(x + std::int64_t{entry->sources[0]} * kParts));
      right = add_product<kComplex>(right, entry->values[1],
                                    load<V>(x + std::int64_t{entry->sources[1]} * kParts));
    }
    store(out, left);
    store(out + kParts, right);
    out += 2 * kParts;
  }
}

}  // namespace qprobe::simd
