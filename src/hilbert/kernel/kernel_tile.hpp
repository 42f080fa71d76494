// A sparse matrix on a tile of rows. The tile is transposed, so that one entry of the matrix multiplies
// whole vectors. Rows are counted in doubles, and kParts is 1 for real amplitudes and 2 for complex ones;
// kComplex tells whether the tables are complex.
#pragma once

#include "hilbert/kernel/kernel.hpp"
#include "hilbert/kernel/simd.hpp"

namespace qprobe::simd {

inline constexpr int kTileDoubles = kTileRows;  // in one column of a tile

// Transposes half a vector from each of 4 complex or 8 real rows, which fill one cache line of a column.
template <class W, int kParts>
[[gnu::always_inline]] inline void transpose_block(const double* const* row, std::int64_t at, double* to) {
  const auto two = [&](int low, int high) { return load_halves<W>(row[low] + at, row[high] + at); };
  if constexpr (kDoubles<W> == 8) {
    const auto put = [&](int first, int second, const Oct& low, const Oct& high) {
      store(to + first * kTileDoubles, shuffle<0, 1, 4, 5, 8, 9, 12, 13>(low, high));
      store(to + second * kTileDoubles, shuffle<2, 3, 6, 7, 10, 11, 14, 15>(low, high));
    };
    if constexpr (kParts == 2) {
      put(0, 1, two(0, 1), two(2, 3));
    } else {
      const Oct a = two(0, 2), b = two(1, 3), c = two(4, 6), d = two(5, 7);
      put(0, 2, even_lanes(a, b), even_lanes(c, d));
      put(1, 3, odd_lanes(a, b), odd_lanes(c, d));
    }
  } else {
#pragma GCC unroll 2
    for (int q = 0; q < 2; ++q) {
      if constexpr (kParts == 2) {
        store(to + 4 * q, two(2 * q, 2 * q + 1));
      } else {
        const Quad even = two(4 * q, 4 * q + 2), odd = two(4 * q + 1, 4 * q + 3);
        store(to + 4 * q, even_lanes(even, odd));
        store(to + 4 * q + kTileDoubles, odd_lanes(even, odd));
      }
    }
  }
}

// A column of the tile is two cache lines, one from each half of the rows.
template <class W, int kParts>
[[gnu::always_inline]] inline void transpose_tile(const TileRows& rows, std::int64_t width, double* tile) {
  constexpr int kHalfRows = 8 / kParts;
  constexpr int kStep = kDoubles<W> / 2;
  for (int half = 0; half < 2; ++half) {
    const double* row[kHalfRows];
#pragma GCC unroll 8
    for (int r = 0; r < kHalfRows; ++r) row[r] = rows.from[half * kHalfRows + r];
    double* to = tile + 8 * half;
    std::int64_t at = 0;
    for (; at + kStep <= width * kParts; at += kStep, to += kStep / kParts * kTileDoubles)
      transpose_block<W, kParts>(row, at, to);
    for (; at < width * kParts; at += kParts, to += kTileDoubles) {
#pragma GCC unroll 8
      for (int r = 0; r < kHalfRows; ++r) store(to + r * kParts, load<Amplitude<kParts>>(row[r] + at));
    }
  }
}

// Transposes the results of two neighbouring columns back, for the rows in vector number `q` of a column.
template <int kParts, bool kAdd>
[[gnu::always_inline]] inline void store_columns(const Quad& left, const Quad& right, const TileRows& rows,
                                                 int q, std::int64_t at) {
  const auto put = [&](int low, int high, std::int64_t place, Quad value) {
    if constexpr (kAdd) {
      value = load_halves(rows.to[low] + place, rows.to[high] + place) +
              value * each_twice(Duo{rows.weights[low], rows.weights[high]});
    }
    store_halves(rows.to[low] + place, rows.to[high] + place, value);
  };
  if constexpr (kParts == 2) {
    put(2 * q, 2 * q + 1, at, left);
    put(2 * q, 2 * q + 1, at + 2, right);
  } else {
    put(4 * q, 4 * q + 2, at, even_lanes(left, right));
    put(4 * q + 1, 4 * q + 3, at, odd_lanes(left, right));
  }
}

template <int kParts, bool kAdd>
[[gnu::always_inline]] inline void store_columns(const Oct& left, const Oct& right, const TileRows& rows,
                                                 int q, std::int64_t at) {
  if constexpr (kParts == 2) {
    const auto put = [&](int r, const Quad& value) {
      store(rows.to[r] + at, kAdd ? load<Quad>(rows.to[r] + at) + rows.weights[r] * value : value);
    };
    const Oct low = shuffle<0, 1, 8, 9, 2, 3, 10, 11>(left, right);
    const Oct high = shuffle<4, 5, 12, 13, 6, 7, 14, 15>(left, right);
    put(4 * q, low_half(low));
    put(4 * q + 1, high_half(low));
    put(4 * q + 2, low_half(high));
    put(4 * q + 3, high_half(high));
  } else {
    store_columns<kParts, kAdd>(low_half(left), low_half(right), rows, 2 * q, at);
    store_columns<kParts, kAdd>(high_half(left), high_half(right), rows, 2 * q + 1, at);
  }
}

template <bool kComplex>
[[gnu::always_inline]] inline Complex entry_of(const TileMatrix& matrix, std::int64_t entry, int side) {
  return {matrix.real[entry][side], kComplex ? matrix.imaginary[entry][side] : 0.0};
}

// Multiplies a whole tile, whatever rows.count is. Unless kAdd, it prefetches as much as the tile holds from
// each pointer of `ahead`.
template <class W, int kParts, bool kComplex, bool kAdd>
[[gnu::always_inline]] inline void multiply_tile(const TileMatrix& matrix, const double* tile,
                                                 const TileRows& rows, std::array<const double*, 2> ahead) {
  constexpr int kVectors = kTileDoubles / kDoubles<W>;
  std::int64_t entry = 0;
  std::int64_t at = 0;
  for (const std::int32_t length : matrix.lengths) {
    if constexpr (!kAdd) {
#pragma GCC unroll 2
      for (const double*& next : ahead) {
        prefetch<2 * kTileDoubles>(next);
        next += 2 * kTileDoubles;
      }
    }
    W left[kVectors]{};
    W right[kVectors]{};
    for (const std::int64_t end = entry + length; entry != end; ++entry) {
      const double* from_left = opaque(tile + std::int64_t{matrix.sources[entry][0]} * kTileDoubles);
      const double* from_right = opaque(tile + std::int64_t{matrix.sources[entry][1]} * kTileDoubles);
      const Complex left_value = entry_of<kComplex>(matrix, entry, 0);
      const Complex right_value = entry_of<kComplex>(matrix, entry, 1);
#pragma GCC unroll 8
      for (int q = 0; q < kVectors; ++q) {
        left[q] = add_product<kComplex>(left[q], left_value, load<W>(from_left + kDoubles<W> * q));
        right[q] = add_product<kComplex>(right[q], right_value, load<W>(from_right + kDoubles<W> * q));
      }
    }
#pragma GCC unroll 8
    for (int q = 0; q < kVectors; ++q) store_columns<kParts, kAdd>(left[q], right[q], rows, q, at);
    at += 2 * kParts;
  }
}

// The same for one row, where a tile would be nearly empty.
template <int kParts, bool kComplex, bool kAdd>
[[gnu::always_inline]] inline void multiply_row(const TileMatrix& matrix, const double* from, double weight,
                                                double* to) {
  using V = Amplitude<kParts>;
  std::int64_t entry = 0;
  for (const std::int32_t length : matrix.lengths) {
    V sums[2]{};
    for (const std::int64_t end = entry + length; entry != end; ++entry) {
#pragma GCC unroll 2
      for (int side = 0; side < 2; ++side) {
        sums[side] =
            add_product<kComplex>(sums[side], entry_of<kComplex>(matrix, entry, side),
                                  load<V>(from + std::int64_t{matrix.sources[entry][side]} * kParts));
      }
    }
#pragma GCC unroll 2
    for (int side = 0; side < 2; ++side, to += kParts)
      store(to, kAdd ? load<V>(to) + weight * sums[side] : sums[side]);
  }
}

// With kAdd the weighted results are added to the targets, and otherwise the plain results replace them. The
// targets need room for an even number of columns. `spare` is one more such row, for the tile's unused rows.
template <class W, int kParts, bool kComplex, bool kAdd>
[[gnu::always_inline]] inline void multiply_rows(const TileMatrix& matrix, TileRows& rows,
                                                 std::int64_t sources, double* tile, double* spare,
                                                 std::array<const double*, 2> ahead = {}) {
  if constexpr (kComplex) {
    if (matrix.imaginary.empty())
      return multiply_rows<W, kParts, false, kAdd>(matrix, rows, sources, tile, spare, ahead);
  }
  if (rows.count <= 2) {
    for (int r = 0; r < rows.count; ++r)
      multiply_row<kParts, kComplex, kAdd>(matrix, rows.from[r], kAdd ? rows.weights[r] : 1.0, rows.to[r]);
    return;
  }
  for (int r = rows.count; r < kTileRows / kParts; ++r) {
    rows.from[r] = rows.from[0];
    rows.to[r] = spare;
    rows.weights[r] = 0.0;
  }
  transpose_tile<W, kParts>(rows, sources, tile);
  multiply_tile<W, kParts, kComplex, kAdd>(matrix, tile, rows, ahead);
}

}  // namespace qprobe::simd
