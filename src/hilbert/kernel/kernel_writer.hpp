// The last stage of the kernel: from a row of op x to the update of y, its moments and its series.
// Places are counted in doubles from the rank's first amplitude.
#pragma once

#include "hilbert/kernel/kernel_row.hpp"
#include "numerics/compensated_sum.hpp"

namespace qprobe::simd {

template <class T, class W>
class RowWriter {
 public:
  static constexpr int kParts = kDoubles<T>;

  explicit RowWriter(const Update<T>& update)
      : update_(update),
        real_factors_(update.alpha.imag() == 0.0 && update.beta.imag() == 0.0 && update.gamma.imag() == 0.0) {
  }

  Moments moments() const { return {total(overlap_.value()), total(squared_norm_.value())}; }
  const double* z_at(std::int64_t start) const {
    return doubles(update_.gamma != 0.0 ? update_.z : update_.y) + start;
  }
  std::span<const SeriesTerms> series() const { return update_.series; }

  // Real alpha, beta and gamma become part of a row's sum, whose terms must all be multiplied by this.
  double scale() const { return real_factors_ ? update_.alpha.real() : 1.0; }

  // Adds beta x and gamma z to the sum if they are real, and directs it into y if it can, else into `spare`.
  template <bool kComplex>
  [[gnu::always_inline]] void prepare(SegmentSum& sum, StreamLists<kComplex>& streams, std::int64_t start,
                                      double* spare) const {
    sum.out = real_factors_ && update_.series.empty() ? doubles(update_.y) + start : spare;
    if (real_factors_) sum.constant += update_.beta.real();
    if (real_factors_ && update_.gamma != 0.0) streams.add(z_at(start), update_.gamma);
    if (sum.constant != 0.0 || !sum.diagonals.empty()) sum.x = doubles(update_.x) + start;
    sum.real_streams = streams.real();
    sum.complex_streams = streams.complex();
  }

  // Does what the sum, now in `row`, has left undone: complex factors, the series and the moments.
  [[gnu::always_inline]] void finish(std::int64_t start, std::int64_t width, double* row) {
    double* const y = doubles(update_.y) + start;
    if constexpr (kParts == 2) {
      if (!real_factors_) row = apply_factors(start, width, row, update_.series.empty() ? y : row);
    }
    // y may be z, so it is written only with the last series.
    for (const SeriesTerms& terms : update_.series)
      add_terms(terms, start, width, row, &terms == &update_.series.back() ? y : row);
    if (update_.measure) measure(doubles(update_.x) + start, y, width);
  }

 private:
  [[gnu::always_inline]] double* apply_factors(std::int64_t start, std::int64_t width, const double* products,
                                               double* to) const {
    const Complex alpha = update_.alpha, beta = update_.beta, gamma = update_.gamma;
    const double* xs = beta != 0.0 ? doubles(update_.x) + start : products;
    const double* zs = gamma != 0.0 ? z_at(start) : products;
    for_each_vector<T, W>(width, [=]<class V>(const V&, std::int64_t at) {
      const V product = load<V>(products + at), x = load<V>(xs + at), z = load<V>(zs + at);
      store(to + at, alpha.real() * product + beta.real() * x + gamma.real() * z +
                         times_i(alpha.imag() * product + beta.imag() * x + gamma.imag() * z));
    });
    return to;
  }

  // Also copies y from `ys` to `to`.
  [[gnu::always_inline]] void add_terms(const SeriesTerms& terms, std::int64_t start, std::int64_t width,
                                        const double* ys, double* to) const {
    const std::array<Complex, 3> w = terms.weights;
    const double* xs = doubles(update_.x) + start;
    const double* zs = w[0] != 0.0 ? z_at(start) : xs;
    double* sums = doubles(terms.sum) + start * (2 / kParts);
    for_each_vector<T, W>(width, [=]<class V>(const V&, std::int64_t at) {
      const V z = load<V>(zs + at), x = load<V>(xs + at), y = load<V>(ys + at);
      store(to + at, y);
      add_to_series(sums + at * (2 / kParts), w[0].real() * z + w[1].real() * x + w[2].real() * y,
                    w[0].imag() * z + w[1].imag() * x + w[2].imag() * y);
    });
  }

  // series += real + i imaginary
  template <class V>
  [[gnu::always_inline]] static void add_to_series(double* series, const V& real, const V& imaginary) {
    if constexpr (kParts == 2) {
      store(series, load<V>(series) + real + times_i(imaginary));
    } else if constexpr (kDoubles<V> == 8) {
      store(series, load<Oct>(series) + shuffle<0, 8, 1, 9, 2, 10, 3, 11>(real, imaginary));
      store(series + 8, load<Oct>(series + 8) + shuffle<4, 12, 5, 13, 6, 14, 7, 15>(real, imaginary));
    } else if constexpr (kDoubles<V> == 4) {
      const Quad even = load_halves(series, series + 4) + even_lanes(real, imaginary);
      const Quad odd = load_halves(series + 2, series + 6) + odd_lanes(real, imaginary);
      store_halves(series, series + 4, even);
      store_halves(series + 2, series + 6, odd);
    } else if constexpr (kDoubles<V> == 2) {
      store(series, load<Quad>(series) + Quad{real[0], imaginary[0], real[1], imaginary[1]});
    } else {
      store(series, load<Duo>(series) + Duo{real, imaginary});
    }
  }

  // Two running sums of each take turns, since one alone would wait for its own last addition.
  [[gnu::always_inline]] void measure(const double* xs, const double* ys, std::int64_t width) {
    Quad overlap{}, other_overlap{}, norm{}, other_norm{};
    for_each_vector<T>(width, [&]<class V>(const V&, std::int64_t at) {
      const V y = load<V>(ys + at);
      accumulate(overlap, load<V>(xs + at) * y);
      accumulate(norm, y * y);
      std::swap(overlap, other_overlap);
      std::swap(norm, other_norm);
    });
    overlap_.add(overlap + other_overlap);
    squared_norm_.add(norm + other_norm);
  }

  const Update<T> update_;
  const bool real_factors_;
  CompensatedSum<Quad> overlap_;
  CompensatedSum<Quad> squared_norm_;
};

}  // namespace qprobe::simd
