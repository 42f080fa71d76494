#include "numerics/quantiles.hpp"

#include <algorithm>
#include <boost/math/special_functions/erf.hpp>
#include <cmath>
#include <numbers>

namespace qprobe {
namespace {

constexpr double kExpandFromVariance = 25.0;
constexpr double kSumUpToVariance = 1e10;  // beyond it the expansion is right to round-off
constexpr double kNegligible = 1e-20;      // of the most likely count's probability

std::int64_t quantile_by_sum(double uniform, std::int64_t trials, double probability) {
  const double odds = probability / (1.0 - probability);
  const auto step_up = [&](std::int64_t count) {
    return odds * static_cast<double>(trials - count) / static_cast<double>(count + 1);
  };
  const auto mode =
      std::min(trials, static_cast<std::int64_t>(static_cast<double>(trials + 1) * probability));
  double total = 1.0;
  double weight = 1.0;
  std::int64_t last = mode;
  while (last < trials && weight > kNegligible) total += weight *= step_up(last++);
  weight = 1.0;
  std::int64_t count = mode;
  while (count > 0 && weight > kNegligible) total += weight /= step_up(--count);
  double cumulative = weight;
  while (count < last && cumulative < uniform * total) cumulative += weight *= step_up(count++);
  return count;
}

}  // namespace

double normal_quantile(double uniform) {
  using InDoubles = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  return -std::numbers::sqrt2 * boost::math::erfc_inv(2.0 * uniform, InDoubles());
}

std::int64_t binomial_quantile(double uniform, std::int64_t trials, double probability) {
  if (probability <= 0.0) return 0;
  if (probability >= 1.0) return trials;
  const double p = probability;
  const double q = 1.0 - p;
  const double variance = static_cast<double>(trials) * p * q;
  if (variance < kExpandFromVariance) return quantile_by_sum(uniform, trials, p);
  const double sigma = std::sqrt(variance);
  const double w = normal_quantile(uniform);
  const double estimate = static_cast<double>(trials) * p + sigma * w +
                          (2.0 + 2.0 * p + (q - p) * w * w) / 6.0 +
                          ((14.0 * p * q - 2.0) * w - (1.0 + 2.0 * p * q) * w * w * w) / (72.0 * sigma);
  const double doubt = (1.0 + w * w * w * w) / (20.0 * variance);
  if (variance < kSumUpToVariance && std::abs(estimate - std::round(estimate)) < doubt) {
    return quantile_by_sum(uniform, trials, p);
  }
  return std::clamp(static_cast<std::int64_t>(std::floor(estimate)), std::int64_t{0}, trials);
}

}  // namespace qprobe
