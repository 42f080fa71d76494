#include "hilbert/kernel/vectors.hpp"

#include <algorithm>

#include "hilbert/kernel/simd.hpp"
#include "numerics/compensated_sum.hpp"

namespace qprobe {
namespace {

using namespace simd;

// The sum, lane by lane, of term(V{}, first double) over `count` numbers of type T. Within a short stretch
// two plain sums take turns, since one alone would wait for its own last addition.
template <class T, class Term>
[[gnu::always_inline]] inline Quad sum_of(std::int64_t count, const Term& term) {
  constexpr std::int64_t kStretch = 512 / kDoubles<T>;
  CompensatedSum<Quad> whole;
  for (std::int64_t first = 0; first < count; first += kStretch) {
    Quad sum{};
    Quad other{};
    for_each_vector<T>(std::min(kStretch, count - first), [&]<class V>(const V& kind, std::int64_t at) {
      accumulate(sum, term(kind, first * kDoubles<T> + at));
      std::swap(sum, other);
    });
    whole.add(sum + other);
  }
  return whole.value();
}

}  // namespace

void scale_by(Complex factor, std::span<Complex> y) {
  vectorised([factor, count = std::ssize(y), to = doubles(y.data())] {
    for_each_vector<Complex>(count, [=]<class V>(const V&, std::int64_t at) {
      store(to + at, add_product(V{}, factor, load<V>(to + at)));
    });
  });
}

void add_multiple(Complex factor, std::span<const Complex> x, std::span<Complex> y) {
  vectorised([factor, count = std::ssize(y), from = doubles(x.data()), to = doubles(y.data())] {
    for_each_vector<Complex>(count, [=]<class V>(const V&, std::int64_t at) {
      store(to + at, add_product(load<V>(to + at), factor, load<V>(from + at)));
    });
  });
}

Complex local_dot(std::span<const Complex> x, std::span<const Complex> y) {
  return vectorised([count = std::ssize(y), bra = doubles(x.data()), ket = doubles(y.data())] {
    const Quad sum = sum_of<Complex>(count, [=]<class V>(const V&, std::int64_t at) {
      return conjugate_times(load<V>(bra + at), load<V>(ket + at));
    });
    return Complex(sum[0] + sum[2], sum[1] + sum[3]);
  });
}

std::array<double, 2> squared_parts(std::span<const double> x) {
  return vectorised([count = std::ssize(x), from = x.data()] {
    const Quad sum = sum_of<double>(
        count, [=]<class V>(const V&, std::int64_t at) { return load<V>(from + at) * load<V>(from + at); });
    return std::array{sum[0] + sum[2], sum[1] + sum[3]};
  });
}

double squared_norm(std::span<const double> x) {
  const auto [even, odd] = squared_parts(x);
  return even + odd;
}

double add_and_measure(double factor, std::span<const double> x, std::span<double> y) {
  return vectorised([factor, count = std::ssize(y), from = x.data(), to = y.data()] {
    return total(sum_of<double>(count, [=]<class V>(const V&, std::int64_t at) {
      const V value = load<V>(to + at) + factor * load<V>(from + at);
      store(to + at, value);
      return value * value;
    }));
  });
}

}  // namespace qprobe
