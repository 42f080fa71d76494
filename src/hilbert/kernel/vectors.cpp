#include "hilbert/kernel/vectors.hpp"

#include <algorithm>

#include "base/threads.hpp"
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

// The same over all threads, which changes no digit of it.
template <class T, class Term>
Quad sum_in_threads(std::size_t count, const Term& term) {
  constexpr std::size_t kStretch = 2 * kStretchOfNumbers / kDoubles<T>;
  const auto sum_from = [&](std::size_t first, std::size_t length) {
    return vectorised([term, length, start = static_cast<std::int64_t>(first) * kDoubles<T>] {
      const Quad sum =
          sum_of<T>(static_cast<std::int64_t>(length),
                    [=]<class V>(const V& kind, std::int64_t at) { return term(kind, start + at); });
      return std::array{sum[0], sum[1], sum[2], sum[3]};
    });
  };
  const auto as_quad = [](const std::array<double, 4>& lanes) {
    return Quad{lanes[0], lanes[1], lanes[2], lanes[3]};
  };
  if (count <= kStretch) return as_quad(sum_from(0, count));
  std::vector<std::array<double, 4>> sums((count + kStretch - 1) / kStretch);
  in_stretches(
      count, [&](std::size_t first, std::size_t length) { sums[first / kStretch] = sum_from(first, length); },
      kStretch);
  CompensatedSum<Quad> whole;
  for (const std::array<double, 4>& lanes : sums) whole.add(as_quad(lanes));
  return whole.value();
}

}  // namespace

void scale_by(Complex factor, std::span<Complex> y) {
  in_stretches(y.size(), [=](std::size_t first, std::int64_t count) {
    vectorised([factor, count, to = doubles(y.data() + first)] {
      for_each_vector<Complex>(count, [=]<class V>(const V&, std::int64_t at) {
        store(to + at, add_product(V{}, factor, load<V>(to + at)));
      });
    });
  });
}

void add_multiple(Complex factor, std::span<const Complex> x, std::span<Complex> y) {
  in_stretches(y.size(), [=](std::size_t first, std::int64_t count) {
    vectorised([factor, count, from = doubles(x.data() + first), to = doubles(y.data() + first)] {
      for_each_vector<Complex>(count, [=]<class V>(const V&, std::int64_t at) {
        store(to + at, add_product(load<V>(to + at), factor, load<V>(from + at)));
      });
    });
  });
}

Complex local_dot(std::span<const Complex> x, std::span<const Complex> y) {
  const Quad sum = sum_in_threads<Complex>(
      y.size(), [bra = doubles(x.data()), ket = doubles(y.data())]<class V>(const V&, std::int64_t at) {
        return conjugate_times(load<V>(bra + at), load<V>(ket + at));
      });
  return {sum[0] + sum[2], sum[1] + sum[3]};
}

std::array<double, 2> squared_parts(std::span<const double> x) {
  const Quad sum = sum_in_threads<double>(x.size(), [from = x.data()]<class V>(const V&, std::int64_t at) {
    return load<V>(from + at) * load<V>(from + at);
  });
  return {sum[0] + sum[2], sum[1] + sum[3]};
}

double squared_norm(std::span<const double> x) {
  const auto [even, odd] = squared_parts(x);
  return even + odd;
}

double add_and_measure(double factor, std::span<const double> x, std::span<double> y) {
  return total(sum_in_threads<double>(
      y.size(), [factor, from = x.data(), to = y.data()]<class V>(const V&, std::int64_t at) {
        const V value = load<V>(to + at) + factor * load<V>(from + at);
        store(to + at, value);
        return value * value;
      }));
}

}  // namespace qprobe
