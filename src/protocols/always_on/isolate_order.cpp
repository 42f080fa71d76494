#include <algorithm>
#include <cmath>

#include "numerics/least_squares.hpp"
#include "numerics/quadrature.hpp"
#include "protocols/always_on/axis_schedule.hpp"

namespace qprobe::always_on {
namespace {

constexpr double kSimulationRoundOff = 1e-15;  // of a simulated signal
constexpr std::size_t kMostTerms = 24;

struct Points {
  std::vector<std::size_t> settings;
  std::vector<double> strengths;
  std::vector<double> variances;  // with round-off
  double strongest = 0.0;
};

Points measured_points(const Schedule& schedule, const Readings& readings) {
  Points points;
  for (std::size_t i = 0; i < schedule.strengths.size(); ++i) {
    const std::size_t setting = schedule.first_setting + i;
    if (std::isnan(readings.signal.values[setting])) continue;
    double error = kSimulationRoundOff;
    if (!readings.error.empty()) error = std::max(error, readings.error.values[setting]);
    // Shots that all agree do not make a signal exact.
    if (!readings.shots.empty() && readings.shots.values[setting] > 0) {
      error = std::max(error, 1.0 / static_cast<double>(readings.shots.values[setting]));
    }
    points.settings.push_back(setting);
    points.strengths.push_back(schedule.strengths[i]);
    points.variances.push_back(error * error);
    points.strongest = std::max(points.strongest, std::abs(schedule.strengths[i]));
  }
  return points;
}

// The coefficient of y^power in P_m(y), for powers up to 2.
double legendre_coefficient(std::size_t m, std::size_t power) {
  if (m < power) return 0.0;
  const std::vector<double> at_zero = legendre(m, 0.0);
  if (power == 1) return m * at_zero[m - 1];
  return power == 0 ? at_zero[m] : -0.5 * m * (m + 1.0) * at_zero[m];
}

// The powers past the fit's degree, each as large as it can be.
double worst_bias(const Points& points, std::span<const double> weights, std::size_t terms) {
  double bias = 0.0;
  for (std::size_t power = terms + 1; power <= terms + 4; ++power) {
    double moment = 0.0;
    for (std::size_t i = 0; i < weights.size(); ++i)
      moment += weights[i] * std::pow(points.strengths[i], power);
    bias += std::abs(moment) / std::tgamma(power + 1.0);
  }
  return bias;
}

// Fits y P_m(y) with y = x / strongest, a basis far better conditioned than the powers.
std::optional<Coefficient> fit(const Points& points, std::size_t order, std::size_t terms) {
  Array<double> design({points.settings.size(), terms});
  for (std::size_t i = 0; i < points.settings.size(); ++i) {
    const double y = points.strengths[i] / points.strongest;
    const std::vector<double> polynomials = legendre(terms - 1, y);
    for (std::size_t m = 0; m < terms; ++m) design(i, m) = y * polynomials[m];
  }
  Array<double> target({1, terms});
  for (std::size_t m = 0; m < terms; ++m) target(0, m) = legendre_coefficient(m, order - 1);
  Combinations best = least_variance(design, points.variances, target);
  if (!best.reached[0]) return std::nullopt;

  Coefficient coefficient;
  for (std::size_t i = 0; i < points.settings.size(); ++i) {
    const double weight = best.weights.values[i] /= std::pow(points.strongest, order);
    coefficient.value.entries.push_back({points.settings[i], weight});
    coefficient.variance += weight * weight * points.variances[i];
  }
  coefficient.worst_bias = worst_bias(points, best.weights.values, terms);
  return coefficient;
}

double square_error(const Coefficient& coefficient) {
  return coefficient.variance + coefficient.worst_bias * coefficient.worst_bias;
}

}  // namespace

std::optional<Coefficient> isolate_order(const Schedule& schedule, const Readings& readings,
                                         std::size_t order) {
  const Points points = measured_points(schedule, readings);
  std::vector<Coefficient> fits;  // from `order` terms up
  for (std::size_t terms = order; terms <= std::min(points.settings.size(), kMostTerms); ++terms) {
    std::optional<Coefficient> next = fit(points, order, terms);
    if (!next) break;
    if (fits.size() >= 2) next->coarser = fits[fits.size() - 2].value;
    fits.push_back(std::move(*next));
  }
  if (fits.empty()) return std::nullopt;
  return *std::ranges::min_element(fits, {}, square_error);
}

}  // namespace qprobe::always_on
