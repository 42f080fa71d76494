// The sum of a row's left terms, aligned runs and diagonal. A chunk of the row gathers them all in registers
// and is stored once. Rows are counted in doubles, and kParts is 1 for real amplitudes and 2 for complex
// ones; kComplex tells whether the tables are complex.
#pragma once

#include "hilbert/kernel/kernel_series.hpp"

namespace qprobe::simd {

// Lists a row's streams in the scratch memory, those with real values apart.
template <bool kComplex>
class StreamLists {
 public:
  explicit StreamLists(KernelScratch& scratch)
      : real_(scratch.streams[0].data()), complex_(scratch.streams[1].data()) {}

  [[gnu::always_inline]] void add(const double* from, Complex value) {
    (kComplex && value.imag() != 0.0 ? complex_[complexes_++] : real_[reals_++]) = {from, value};
  }
  std::span<const Stream> real() const { return {real_, reals_}; }
  std::span<const Stream> complex() const { return {complex_, complexes_}; }

 private:
  Stream* real_;
  Stream* complex_;
  std::size_t reals_ = 0;
  std::size_t complexes_ = 0;
};

// out = diagonal x + streams, on the doubles [begin, end) of a row. `out` may be one of the streams.
struct SegmentSum {
  std::span<const Stream> aligned;  // these point to the segment, and all others to the row
  std::span<const Stream> real_streams;
  std::span<const Stream> complex_streams;
  const double* x = nullptr;  // null without a diagonal
  double constant = 0.0;
  double diagonal_scale = 1.0;
  std::span<const DiagonalTerm> diagonals;
  const double* diagonal_values = nullptr;
  double* out = nullptr;
  RowSeries series;  // they take `out` as their y
  // These two are prefetched meanwhile.
  std::span<const double* const> streams_ahead;
  std::span<const Stream> aligned_ahead;
  std::int64_t begin = 0;
  std::int64_t end = 0;
};

// kCount vectors from `at` on. The last lies at `at + last`, where it may overlap the one before.
template <class V, int kCount, int kParts, bool kComplex>
[[gnu::always_inline]] inline void sum_chunk(const SegmentSum& row, std::int64_t at, std::int64_t last) {
  const auto place = [last](int i) -> std::int64_t { return i + 1 < kCount ? i * kDoubles<V> : last; };
  for (const double* from : row.streams_ahead) prefetch<kCount * kDoubles<V>>(from + at);
  for (const Stream& run : row.aligned_ahead) prefetch<kCount * kDoubles<V>>(run.from + (at - row.begin));
  V sum[kCount];
  if (row.x != nullptr) {
    // One diagonal element serves both parts of a complex amplitude.
    using D = std::conditional_t<kParts == 1, V, Half<V>>;
    D diagonal[kCount]{};
#pragma GCC unroll 12
    for (int i = 0; i < kCount; ++i) diagonal[i] += row.constant;
    for (const DiagonalTerm& term : row.diagonals) {
      const double* values = row.diagonal_values + term.place + (at >> (kParts - 1));
      const double value = row.diagonal_scale * term.value;
#pragma GCC unroll 12
      for (int i = 0; i < kCount; ++i) diagonal[i] += value * load<D>(values + (place(i) >> (kParts - 1)));
    }
    const double* x = opaque(row.x + at);
#pragma GCC unroll 12
    for (int i = 0; i < kCount; ++i) {
      if constexpr (kParts == 2) {
        sum[i] = each_twice(diagonal[i]) * load<V>(x + place(i));
      } else {
        sum[i] = diagonal[i] * load<V>(x + place(i));
      }
    }
  } else {
#pragma GCC unroll 12
    for (int i = 0; i < kCount; ++i) sum[i] = V{};
  }
  const auto add = [&](auto complex, std::span<const Stream> streams, std::int64_t offset) {
    for (const Stream& stream : streams) {
      const double* from = opaque(stream.from + offset);
#pragma GCC unroll 12
      for (int i = 0; i < kCount; ++i)
        sum[i] = add_product<complex>(sum[i], stream.value, load<V>(from + place(i)));
    }
  };
  add(std::bool_constant<kComplex>(), row.aligned, at - row.begin);
  if constexpr (kComplex) add(std::true_type(), row.complex_streams, at);
  add(std::false_type(), row.real_streams, at);
  if (!row.series.terms.empty()) [[unlikely]]
    add_to_series<kParts>(row.series, sum, at, last);
  double* out = opaque(row.out + at);
#pragma GCC unroll 12
  for (int i = 0; i < kCount; ++i) store(out + place(i), sum[i]);
}

template <class W, int kParts, bool kComplex>
[[gnu::always_inline]] inline void sum_segment(const SegmentSum& row) {
  constexpr int kLanes = kDoubles<W>;
  // Vectors in a chunk. Processors with the widest look far enough ahead to overlap short chunks, which
  // spread the cache misses more evenly.
  constexpr int kUsual = kLanes == 8 ? 3 : 6;
  // The last chunk takes what is left, and must fit the registers.
  constexpr int kMost = kLanes == 8 ? 6 : 8;
  std::int64_t at = row.begin;
  if constexpr (kLanes == 8) {
    if (row.end - at >= 4 && row.end - at < 8)
      return sum_chunk<Quad, 2, kParts, kComplex>(row, at, row.end - at - 4);
  }
  if (row.end - at < kLanes) {
    for (; at < row.end; at += kParts) sum_chunk<Amplitude<kParts>, 1, kParts, kComplex>(row, at, 0);
    return;
  }
  for (; row.end - at > kLanes * kMost; at += kLanes * kUsual)
    sum_chunk<W, kUsual, kParts, kComplex>(row, at, kLanes * (kUsual - 1));
  const std::int64_t left = row.end - at;
  with_constant<1, kMost>((left + kLanes - 1) / kLanes,
                          [&](auto count) { sum_chunk<W, count, kParts, kComplex>(row, at, left - kLanes); });
}

// to += factor times the runs of the map on `from`
template <class W, int kParts, bool kComplex>
[[gnu::always_inline]] inline void add_runs(const ColumnMap& map, double factor, const double* from,
                                            double* to) {
  const auto add = [&](auto size) {
    constexpr int kLength = kParts << size;
    using V = std::conditional_t<
        kLength >= 8, W,
        std::conditional_t<kLength == 4, Quad, std::conditional_t<kLength == 2, Duo, double>>>;
    for (const ColumnEntry& run : map.runs[size]) {
      const Complex value = factor * run.value;
      const double* x = from + std::int64_t{run.source} * kParts;
      double* y = to + std::int64_t{run.column} * kParts;
#pragma GCC unroll 4
      for (int at = 0; at < kLength; at += kDoubles<V>)
        store(y + at, add_product<kComplex>(load<V>(y + at), value, load<V>(x + at)));
    }
  };
  add(std::integral_constant<int, 3>());
  add(std::integral_constant<int, 2>());
  add(std::integral_constant<int, 1>());
  add(std::integral_constant<int, 0>());
}

}  // namespace qprobe::simd
