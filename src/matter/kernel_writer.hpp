// The last stage of the kernel: from a row of op x to the update of y, its moments and its series.
// Places are counted in doubles from the rank's first amplitude.
#pragma once

#include "kernel.hpp"
#include "kernel_row.hpp"

namespace qprobe::simd {

template <class T>
class RowWriter {
 public:
  static constexpr int kParts = kDoubles<T>;

  RowWriter(const Update<T>& update, bool has_diagonal)
      : update_(update),
        has_diagonal_(has_diagonal),
        direct_(!update.measure && update.series == nullptr && update.alpha != 0.0 &&
                update.alpha.imag() == 0.0 && update.beta.imag() == 0.0 && update.gamma.imag() == 0.0),
        shift_(direct_ ? update.beta.real() / update.alpha.real() : 0.0) {}

  Moments moments() const { return {total(overlap_), total(squared_norm_)}; }
  const double* z_at(std::int64_t start) const {
    return doubles(update_.gamma != 0.0 ? update_.z : update_.y) + start;
  }
  const double* series_at(std::int64_t start) const {
    return update_.series != nullptr ? doubles(update_.series) + start * (2 / kParts) : nullptr;
  }

  // With real factors and nothing else to do, a row's sum goes straight into y.
  [[gnu::always_inline]] void aim(RowSum<kParts>& sum, std::int64_t start) const {
    if (!direct_) return;
    sum.constant += shift_;
    sum.alpha = update_.alpha.real();
    sum.gamma = update_.gamma.real();
    sum.out = doubles(update_.y) + start;
    if (sum.gamma != 0.0) sum.z = z_at(start);
  }

  // Otherwise it has gone into `products`.
  [[gnu::always_inline]] void finish(std::int64_t start, std::int64_t width, const double* products) {
    if (direct_) return;
    if constexpr (kParts == 2) {
      if (update_.alpha.imag() != 0.0 || update_.beta.imag() != 0.0 || update_.gamma.imag() != 0.0) {
        return combine<true>(start, width, products);
      }
    }
    combine<false>(start, width, products);
  }

 private:
  template <bool kComplexFactors>
  [[gnu::always_inline]] void combine(std::int64_t start, std::int64_t width, const double* products) {
    const Update<T> u = update_;
    const double* xs = has_diagonal_ ? doubles(u.x) + start : products;
    const double* zs = u.gamma != 0.0 ? z_at(start) : products;
    double* ys = doubles(u.y) + start;
    Quad overlap{};
    Quad squared_norm{};
    for_each_vector<T>(width, [&]<class V>(const V&, std::int64_t at) {
      const V product = load<V>(products + at);
      const V x = load<V>(xs + at);
      const V z = load<V>(zs + at);
      V y = u.alpha.real() * product + u.beta.real() * x + u.gamma.real() * z;
      if constexpr (kComplexFactors)
        y += times_i(u.alpha.imag() * product + u.beta.imag() * x + u.gamma.imag() * z);
      store(ys + at, y);
      if (u.measure) {
        accumulate(overlap, x * y);
        accumulate(squared_norm, y * y);
      }
      if (u.series == nullptr) return;
      const std::array<Complex, 3>& w = u.weights;
      add_to_series(doubles(u.series) + (start + at) * (2 / kParts),
                    w[0].real() * z + w[1].real() * x + w[2].real() * y,
                    w[0].imag() * z + w[1].imag() * x + w[2].imag() * y);
    });
    overlap_ += overlap;
    squared_norm_ += squared_norm;
  }

  // series += real + i imaginary
  template <class V>
  [[gnu::always_inline]] static void add_to_series(double* series, const V& real, const V& imaginary) {
    if constexpr (kParts == 2) {
      store(series, load<V>(series) + real + times_i(imaginary));
    } else if constexpr (kDoubles<V> == 4) {
      store(series, load<Quad>(series) + shuffle<0, 4, 1, 5>(real, imaginary));
      store(series + 4, load<Quad>(series + 4) + shuffle<2, 6, 3, 7>(real, imaginary));
    } else if constexpr (kDoubles<V> == 2) {
      store(series, load<Quad>(series) + Quad{real[0], imaginary[0], real[1], imaginary[1]});
    } else {
      store(series, load<Pair>(series) + Pair{real, imaginary});
    }
  }

  const Update<T> update_;
  const bool has_diagonal_;
  const bool direct_;
  const double shift_;
  Quad overlap_{};
  Quad squared_norm_{};
};

}  // namespace qprobe::simd
