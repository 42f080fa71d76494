// Adds a step of a recurrence to its series while the new amplitudes are still in registers. Places are
// counted in doubles, and kParts is 1 for real amplitudes and 2 for complex ones. A series is always complex.
#pragma once

#include "hilbert/kernel/kernel.hpp"
#include "hilbert/kernel/simd.hpp"

namespace qprobe::simd {

// The series of an Update, and the row of its vectors that starts at `start`.
struct RowSeries {
  std::span<const SeriesTerms> terms;
  const double* z = nullptr;
  const double* x = nullptr;
  std::int64_t start = 0;
};

// The amplitudes at `series`, plus real + i imaginary. They are stored only when the result is called.
template <int kParts, class V>
[[gnu::always_inline]] inline auto sum_with(double* series, const V& real, const V& imaginary) {
  if constexpr (kParts == 2) {
    return [series, sum = load<V>(series) + real + times_i(imaginary)] { store(series, sum); };
  } else if constexpr (kDoubles<V> >= 4) {
    const auto [first, second] = interleaved(real, imaginary);
    return [series, low = load<V>(series) + first, high = load<V>(series + kDoubles<V>) + second] {
      store(series, low);
      store(series + kDoubles<V>, high);
    };
  } else {
    return [series, sum = load<Duo>(series) + Duo{real, imaginary}] { store(series, sum); };
  }
}

// y holds consecutive vectors from `at` on. The last lies at `at + last`, and may overlap the one before.
template <int kParts, class V, int kCount>
[[gnu::always_inline]] inline void add_to_series(const RowSeries& row, const V (&y)[kCount], std::int64_t at,
                                                 std::int64_t last) {
  for (const SeriesTerms& terms : row.terms) {
    const std::array<Complex, 3> w = terms.weights;
    const double* const xs = opaque(row.x + at);
    const double* const zs = opaque(w[0] != 0.0 ? row.z + at : xs);
    double* const series = opaque(doubles(terms.sum) + (row.start + at) * (2 / kParts));
    const auto sum_at = [&](std::int64_t place, const V& value) {
      const V z = load<V>(zs + place), x = load<V>(xs + place);
      return sum_with<kParts>(series + place * (2 / kParts),
                              w[0].real() * z + w[1].real() * x + w[2].real() * value,
                              w[0].imag() * z + w[1].imag() * x + w[2].imag() * value);
    };
    const auto store_last = sum_at(last, y[kCount - 1]);  // read first, so that an overlap counts once
#pragma GCC unroll 12
    for (int i = 0; i + 1 < kCount; ++i) sum_at(i * kDoubles<V>, y[i])();
    store_last();
  }
}

}  // namespace qprobe::simd
