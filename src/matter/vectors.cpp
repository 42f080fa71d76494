#include "vectors.hpp"

#include "simd.hpp"

namespace qprobe {
namespace {

using namespace simd;

template <class T>
std::array<double, 2> squares_by_parity(std::span<const T> x) {
  return vectorised([count = std::ssize(x), from = doubles(x.data())] {
    Quad sum{};
    for_each_vector<T>(count, [&]<class V>(const V&, std::int64_t at) {
      accumulate(sum, load<V>(from + at) * load<V>(from + at));
    });
    return std::array{sum[0] + sum[2], sum[1] + sum[3]};
  });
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
    Quad real{};
    Quad imaginary{};
    for_each_vector<Complex>(count, [&]<class V>(const V&, std::int64_t at) {
      accumulate(real, load<V>(bra + at) * load<V>(ket + at));
      accumulate(imaginary, times_i(load<V>(bra + at)) * load<V>(ket + at));
    });
    return Complex(total(real), total(imaginary));
  });
}

std::array<double, 2> squared_parts(std::span<const Complex> x) {
  return squares_by_parity(x);
}

template <class T>
double squared_norm(std::span<const T> x) {
  const auto [even, odd] = squares_by_parity(x);
  return even + odd;
}

template <class T>
double add_and_measure(double factor, std::span<const T> x, std::span<T> y) {
  return vectorised([factor, count = std::ssize(y), from = doubles(x.data()), to = doubles(y.data())] {
    Quad sum{};
    for_each_vector<T>(count, [=, &sum]<class V>(const V&, std::int64_t at) {
      const V value = load<V>(to + at) + factor * load<V>(from + at);
      store(to + at, value);
      accumulate(sum, value * value);
    });
    return total(sum);
  });
}

template double squared_norm(std::span<const double>);
template double squared_norm(std::span<const Complex>);
template double add_and_measure(double, std::span<const double>, std::span<double>);
template double add_and_measure(double, std::span<const Complex>, std::span<Complex>);

}  // namespace qprobe
