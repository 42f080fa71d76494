#include "experiment/estimation/bias.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace qprobe {
namespace {

constexpr double kBiasMargin = 1.5;  // some states exceed the "worst" bias, which is that of one frequency
// A correlator can be small by accident while its higher orders are not. So its bias is taken to be at least
// that of operators which reach kOrdinaryReach of their range, up to kLargestAccident times the correlator. A
// correlator smaller than that is due to a symmetry or a light cone, which suppresses the higher orders too.
constexpr double kOrdinaryReach = 0.2;
constexpr double kLargestAccident = 30.0;

constexpr double kNotableErrors = 2.0;
constexpr double kNegligibleBias = 1e-6;

}  // namespace

double likely_bias(double worst, double seen, std::size_t order) {
  if (worst >= 1.0) return kBiasMargin * worst;
  // The same couplings may have shrunk what was seen, by as much as the factor 1 - worst.
  const double proportional = kBiasMargin * seen * worst / (1.0 - worst);
  const double accidental = std::min(worst * std::pow(kOrdinaryReach, order), kLargestAccident * seen);
  return std::min(kBiasMargin * worst, proportional + accidental);
}

bool bias_matters(double bias, double size, double error, double negligible, double share) {
  return bias > std::fmax(std::fmax(share * size, kNotableErrors * error), negligible);
}

void BiasCheck::add(double norm, double size, double error, double bias) {
  Largest& largest = by_norm_[norm];
  largest.size = std::fmax(largest.size, size);
  if (bias_matters(bias, 0.0, error, largest.bias)) largest.bias = bias;
}

void BiasCheck::warn(std::string_view what, std::string_view dataset,
                     std::vector<std::string>& warnings) const {
  Largest worst;
  for (const auto& [norm, largest] : by_norm_) {
    const double negligible = std::max(worst.bias, kNegligibleBias * std::min(norm, 1.0));
    if (bias_matters(largest.bias, largest.size, 0.0, negligible, notable_share_)) worst = largest;
  }
  if (worst.bias == 0.0) return;
  warnings.push_back(fmt::format("the couplings may bias {} by {:.2g} where values reach {:.2g} ({}); {}",
                                 what, worst.bias, worst.size, dataset, kBiasRemedy));
}

}  // namespace qprobe
