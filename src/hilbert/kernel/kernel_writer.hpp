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
  const double* found_at(std::int64_t start) const {
    return update_.found != nullptr ? doubles(update_.found) + start : nullptr;
  }
  std::span<const SeriesTerms> series() const { return update_.series; }

  // Real alpha, beta and gamma become part of a row's sum, whose terms must all be multiplied by this.
  double scale() const { return real_factors_ ? update_.alpha.real() : 1.0; }

  // With real factors the sum does the whole update and its series. Otherwise it is directed into `spare`.
  template <bool kComplex>
  [[gnu::always_inline]] void prepare(SegmentSum& sum, StreamLists<kComplex>& streams, std::int64_t start,
                                      double* spare) const {
    sum.out = real_factors_ ? doubles(update_.y) + start : spare;
    if (real_factors_) sum.series = series_at(start);
    if (update_.found != nullptr) streams.add(found_at(start), scale());
    if (real_factors_) sum.constant += update_.beta.real();
    if (real_factors_ && update_.gamma != 0.0) streams.add(z_at(start), update_.gamma);
    if (sum.constant != 0.0 || !sum.diagonals.empty()) sum.x = doubles(update_.x) + start;
    sum.real_streams = streams.real();
    sum.complex_streams = streams.complex();
  }

  // Does what the sum, now in `row`, has left undone: complex factors and the moments.
  [[gnu::always_inline]] void finish(std::int64_t start, std::int64_t width, const double* row) {
    if constexpr (kParts == 2) {
      if (!real_factors_) apply_factors(start, width, row);
    }
    if (update_.measure) measure(doubles(update_.x) + start, doubles(update_.y) + start, width);
  }

 private:
  RowSeries series_at(std::int64_t start) const {
    if (update_.series.empty()) return {};  // x may then be null, on a rank that owns none of it
    return {update_.series, z_at(start), doubles(update_.x) + start, start};
  }

  [[gnu::always_inline]] void apply_factors(std::int64_t start, std::int64_t width,
                                            const double* products) const {
    const Complex alpha = update_.alpha, beta = update_.beta, gamma = update_.gamma;
    const double* xs = beta != 0.0 ? doubles(update_.x) + start : products;
    const double* zs = gamma != 0.0 ? z_at(start) : products;
    double* const ys = doubles(update_.y) + start;
    const RowSeries series = series_at(start);
    for_each_vector<T, W>(width, [=]<class V>(const V&, std::int64_t at) {
      const V product = load<V>(products + at), x = load<V>(xs + at), z = load<V>(zs + at);
      const V y[]{alpha.real() * product + beta.real() * x + gamma.real() * z +
                  times_i(alpha.imag() * product + beta.imag() * x + gamma.imag() * z)};
      add_to_series<kParts>(series, y, at, 0);
      store(ys + at, y[0]);
    });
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
