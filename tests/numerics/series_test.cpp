#include <boost/math/special_functions/bessel.hpp>
#include <boost/test/unit_test.hpp>
#include <numbers>
#include <utility>

#include "numerics/chebyshev.hpp"
#include "numerics/quadrature.hpp"

using namespace qprobe;

namespace {

// The sum of series[k] T_k(x), from T_k(cos a) = cos(k a).
template <class T>
T sum_at(const std::vector<T>& series, double x) {
  T sum = 0.0;
  for (std::size_t k = 0; k < series.size(); ++k)
    sum += series[k] * static_cast<double>(std::cos(k * std::acos(static_cast<long double>(x))));
  return sum;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(series)

// The arguments include the first zeros of J_0 and J_1, where a ratio of neighbours is infinite.
BOOST_AUTO_TEST_CASE(bessel_functions_match_boost_at_every_order) {
  for (const double z : {0.0, 1e-300, 1e-9, 0.3, 2.404825557695773, 3.8317059702075125, 17.0, 600.0}) {
    const std::vector<double> j = bessel_series(Bessel::J, z);
    const std::vector<double> i = bessel_series(Bessel::ScaledI, z);
    for (std::size_t k = 0; k < j.size(); ++k)
      BOOST_TEST(std::abs(j[k] - boost::math::cyl_bessel_j(k, z)) < 3e-15, "J_" << k << " at " << z);
    for (std::size_t k = 0; k < i.size(); ++k) {
      BOOST_TEST(std::abs(i[k] - std::exp(-z) * boost::math::cyl_bessel_i(k, z)) < 1e-15,
                 "I_" << k << " at " << z);
    }
    BOOST_TEST(std::max(std::abs(j.back()), i.back()) < 1e-25);
  }
}

BOOST_AUTO_TEST_CASE(huge_arguments_do_not_overflow) {
  BOOST_TEST(std::abs(bessel_series(Bessel::J, 1e5)[0] - boost::math::cyl_bessel_j(0, 1e5)) < 1e-14);
  const double z = 1e9;
  const double asymptotic = (1.0 + 1.0 / (8.0 * z)) / std::sqrt(2.0 * std::numbers::pi * z);
  BOOST_TEST(std::abs(bessel_series(Bessel::ScaledI, z)[0] / asymptotic - 1.0) < 1e-11);
}

BOOST_AUTO_TEST_CASE(the_recurrence_gives_cosines_of_multiple_angles) {
  constexpr double kCentre = 3.0;
  for (const double angle : {0.0, 0.4, 2.9}) {
    const std::vector<Complex> values = chebyshev_polynomials<Complex>(std::cos(angle), 1.0, 12);
    BOOST_REQUIRE_EQUAL(values.size(), 12U);
    for (const double radius : {0.5, -2.0}) {
      const double energy = kCentre + radius * std::cos(angle);
      double current = 1.0;
      double previous = 7.0;  // the first step must ignore it
      for (std::size_t k = 1; k < values.size(); ++k) {
        const auto [alpha, beta, gamma] = chebyshev_step(k, kCentre, radius);
        previous = std::exchange(current, (alpha * energy + beta) * current + gamma * previous);
        BOOST_TEST(std::abs(current - std::cos(k * angle)) < 1e-13);
        BOOST_TEST(std::abs(values[k] - std::cos(k * angle)) < 1e-14);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(exponentials_keep_their_tolerance_with_few_terms) {
  for (const double z : {0.0, 1e-10, 0.7, 40.0, 2000.0}) {
    for (const double tolerance : {1e-4, 1e-11}) {
      const std::vector<double> decay = exponential_series(Bessel::ScaledI, z, tolerance);
      const std::vector<Complex> forward = phase_series(z, tolerance);
      for (const double x : {-1.0, -0.25, 0.0, 0.875, 1.0}) {
        BOOST_TEST(std::abs(sum_at(decay, x) - std::exp(z * (x - 1.0))) <= tolerance);
        BOOST_TEST(std::abs(sum_at(forward, x) - std::polar(1.0, -z * x)) <= tolerance);
        BOOST_TEST(std::abs(sum_at(phase_series(-z, tolerance), x) - std::polar(1.0, z * x)) <= tolerance);
      }
      BOOST_TEST(forward.size() < z + 10.0 * std::cbrt(z) + 5.0);
      BOOST_TEST(decay.size() < 8.0 * std::sqrt(z) + 8.0);
    }
  }
}

BOOST_AUTO_TEST_CASE(gauss_quadrature_integrates_products_of_legendre_polynomials) {
  BOOST_TEST(legendre(0, 0.3) == std::vector{1.0});
  BOOST_TEST(std::abs(legendre(3, 0.3)[3] - (5.0 * 0.027 - 3.0 * 0.3) / 2.0) < 1e-15);
  for (const std::size_t count : {1, 2, 7, 16, 40}) {
    const std::vector<QuadratureNode> nodes = gauss_legendre(count);
    BOOST_REQUIRE_EQUAL(nodes.size(), count);
    BOOST_TEST(std::ranges::is_sorted(nodes, {}, &QuadratureNode::x));
    for (std::size_t m = 0; m < count; ++m) {
      for (std::size_t n = m; n <= count; ++n) {
        double sum = 0.0;
        for (const auto& [x, weight] : nodes) sum += weight * legendre(m, x)[m] * legendre(n, x)[n];
        BOOST_TEST(std::abs(sum - (m == n ? 2.0 / (2 * n + 1) : 0.0)) < 1e-14);
      }
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
