// The hops, crossings and diagonal of one row. A chunk of the row gathers all its hops in registers and is
// stored once. Rows are counted in doubles, and kParts is 1 for real amplitudes and 2 for complex ones;
// kComplex tells whether the tables are complex.
#pragma once

#include <span>

#include "qprobe/layout/tables.hpp"
#include "simd.hpp"

namespace qprobe::simd {

template <int kParts>
struct Sources {
  const double* own = nullptr;
  const double* halo = nullptr;
  const double* operator[](std::int64_t source) const {
    return source >= 0 ? own + source * kParts : halo + ~source * kParts;
  }
};

// out = alpha (partial + diagonal x + hops) + gamma z; a null pointer stands for zeros.
template <int kParts>
struct RowSum {
  Sources<kParts> sources;
  std::span<const Hop> hops;
  std::span<const Profile> profiles;
  const double* profile_values = nullptr;
  double constant = 0.0;
  const double* x = nullptr;
  const double* partial = nullptr;
  const double* z = nullptr;
  double* out = nullptr;
  double alpha = 1.0;
  double gamma = 0.0;
  std::span<const double* const>
      ahead;  // stretches of half the row's length, to come into the cache meanwhile
};

template <int kParts, bool kComplex>
[[gnu::always_inline]] inline void add_crossing(const ColumnMap& map, double factor, const double* from,
                                                double* to) {
  using T = std::conditional_t<kParts == 2, Pair, double>;
  for (const ColumnMap::Run& run : map.runs) {
    const Complex value = factor * run.first.value;
    const double* x = from + std::int64_t{run.first.source} * kParts;
    double* y = to + std::int64_t{run.first.column} * kParts;
    const std::int64_t whole = run.length * kParts & ~15;
    for (const double* end = x + whole; x != end; x += 16, y += 16) {
#pragma GCC unroll 4
      for (int at = 0; at < 16; at += 4)
        store(y + at, add_product<kComplex>(load<Quad>(y + at), value, load<Quad>(x + at)));
    }
    for_each_vector<T>(run.length - whole / kParts, [=]<class V>(const V&, std::int64_t at) {
      store(y + at, add_product<kComplex>(load<V>(y + at), value, load<V>(x + at)));
    });
  }
  for (const ColumnMap::Entry& entry : map.singles) {
    double* y = to + std::int64_t{entry.column} * kParts;
    store(y, add_product<kComplex>(load<T>(y), factor * entry.value,
                                   load<T>(from + std::int64_t{entry.source} * kParts)));
  }
}

template <class V, int kCount, int kParts>
[[gnu::always_inline]] inline void multiply_diagonal(const RowSum<kParts>& row, std::int64_t at, V* sum) {
  // One diagonal element serves both parts of a complex amplitude.
  using D = std::conditional_t<kParts == 1, V, std::conditional_t<kDoubles<V> == 4, Quad, double>>;
  constexpr int kDiagonals = (kCount + kParts - 1) / kParts;
  D diagonal[kDiagonals]{};
#pragma GCC unroll 8
  for (int i = 0; i < kDiagonals; ++i) diagonal[i] += row.constant;
  for (const Profile& profile : row.profiles) {
    const double* values = row.profile_values + profile.place + static_cast<std::uint64_t>(at) / kParts;
#pragma GCC unroll 8
    for (int i = 0; i < kDiagonals; ++i) diagonal[i] += profile.value * load<D>(values + i * kDoubles<D>);
  }
#pragma GCC unroll 8
  for (int i = 0; i < kCount; ++i) {
    const D& d = diagonal[i / kParts];
    const V x = load<V>(row.x + at + i * kDoubles<V>);
    if constexpr (kParts == 2 && kDoubles<V> == 4) {
      sum[i] = (i % 2 == 0 ? shuffle<0, 0, 1, 1>(d, d) : shuffle<2, 2, 3, 3>(d, d)) * x;
    } else {
      sum[i] = d * x;
    }
  }
}

template <class V, int kCount, bool kComplex, int kParts>
[[gnu::always_inline]] inline void sum_chunk(const RowSum<kParts>& row, std::int64_t at) {
  V sum[kCount];
  const auto add = [&](double factor, const double* from) {
#pragma GCC unroll 8
    for (int i = 0; i < kCount; ++i) sum[i] += factor * load<V>(from + at + i * kDoubles<V>);
  };
#pragma GCC unroll 8
  for (int i = 0; i < kCount; ++i) sum[i] = V{};
  if (row.x != nullptr) multiply_diagonal<V, kCount>(row, at, sum);
  if (row.partial != nullptr) add(1.0, row.partial);
  for (const Hop& hop : row.hops) {
    const double* from = row.sources[hop.source] + at;
#pragma GCC unroll 8
    for (int i = 0; i < kCount; ++i)
      sum[i] = add_product<kComplex>(sum[i], hop.value, load<V>(from + i * kDoubles<V>));
  }
#pragma GCC unroll 8
  for (int i = 0; i < kCount; ++i) sum[i] *= row.alpha;
  if (row.z != nullptr) add(row.gamma, row.z);
#pragma GCC unroll 8
  for (int i = 0; i < kCount; ++i) store(row.out + at + i * kDoubles<V>, sum[i]);
}

template <bool kComplex, int kParts>
[[gnu::always_inline]] inline void sum_row(const RowSum<kParts>& row, std::int64_t width) {
  const std::int64_t end = width * kParts;
  for (std::int64_t at = 0; at + 32 <= end; at += 32) {
    for (const double* stretch : row.ahead) prefetch<16>(stretch + (at >> 1));
    sum_chunk<Quad, 8, kComplex>(row, at);
  }
  if (end & 24) {
    for (const double* stretch : row.ahead) prefetch<16>(stretch + ((end & ~31) >> 1));
  }
  if (end & 16) sum_chunk<Quad, 4, kComplex>(row, end & ~31);
  if (end & 8) sum_chunk<Quad, 2, kComplex>(row, end & ~15);
  if (end & 4) sum_chunk<Quad, 1, kComplex>(row, end & ~7);
  if (end & 2) sum_chunk<Pair, 1, kComplex>(row, end & ~3);
  if constexpr (kParts == 1) {
    if (end & 1) sum_chunk<double, 1, kComplex>(row, end - 1);
  }
}

}  // namespace qprobe::simd
