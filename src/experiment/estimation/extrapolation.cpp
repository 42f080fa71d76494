#include "experiment/estimation/extrapolation.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>

namespace qprobe {
namespace {

using Weights = std::vector<double>;

constexpr std::size_t kMaxDegree = 8;
constexpr std::size_t kMaxSearchedRungs = 12;             // every subset of them is tried
constexpr std::array kTestFractions{1.0, 0.8, 0.6, 0.4};  // of the highest frequencies
constexpr double kNoGuarantee = 0.1;  // a worst bias above this is too loose to rank fits by

double dot(std::span<const double> left, std::span<const double> right) {
  return std::inner_product(left.begin(), left.end(), right.begin(), 0.0);
}

// The errors at each rung of the signals that are hardest to extrapolate: one frequency in every slot.
std::vector<Weights> test_errors(const CouplingLadder& ladder) {
  std::vector<Weights> errors;
  for (const double fraction : kTestFractions) {
    Weights& error = errors.emplace_back();
    for (const double height : ladder.heights) {
      double value = 1.0;
      for (const double phase : ladder.phases)
        value *= std::sin(fraction * phase * height) / (phase * height);
      error.push_back(value - std::pow(fraction, static_cast<double>(ladder.phases.size())));
    }
  }
  return errors;
}

double worst_error(const Weights& weights, const std::vector<Weights>& errors) {
  double worst = 0.0;
  for (const Weights& error : errors) worst = std::max(worst, std::abs(dot(weights, error)));
  return worst;
}

// Lagrange's weights through the rungs whose bit is set.
Weights interpolation_through(const CouplingLadder& ladder, unsigned subset) {
  Weights weights(ladder.heights.size());
  for (unsigned rest = subset; rest != 0; rest &= rest - 1) {
    const int n = std::countr_zero(rest);
    weights[n] = 1.0;
    for (unsigned others = subset ^ (1U << n); others != 0; others &= others - 1)
      weights[n] /= 1.0 - std::pow(ladder.heights[n] / ladder.heights[std::countr_zero(others)], 2);
  }
  return weights;
}

// Lagrange's weights through the lowest rungs.
Weights interpolation(const CouplingLadder& ladder, std::size_t rungs) {
  return interpolation_through(ladder, (1U << rungs) - 1);
}

// The weighted fits to the lowest rungs, by degree.
std::vector<Weights> fits(const CouplingLadder& ladder, std::span<const double> variances,
                          std::size_t rungs) {
  // A polynomial is stored as its value at each rung divided by that rung's error, then its value at zero.
  std::vector<Weights> basis;
  Weights next(rungs + 1, 1.0);
  for (std::size_t n = 0; n < rungs; ++n) next[n] = 1.0 / std::sqrt(variances[n]);
  const auto on_rungs = [rungs](const Weights& values) { return std::span(values).first(rungs); };
  std::vector<Weights> result;
  Weights weights(ladder.heights.size());
  while (basis.size() + 1 < rungs && basis.size() <= kMaxDegree) {
    for (std::size_t pass = 0; pass < 2 * basis.size(); ++pass) {
      const Weights& earlier = basis[pass % basis.size()];
      const double share = dot(on_rungs(next), earlier);
      for (std::size_t n = 0; n <= rungs; ++n) next[n] -= share * earlier[n];
    }
    const double length = std::sqrt(dot(on_rungs(next), next));
    for (double& value : next) value /= length;
    for (std::size_t n = 0; n < rungs; ++n) weights[n] += next.back() * next[n] / std::sqrt(variances[n]);
    result.push_back(weights);
    basis.push_back(next);
    for (std::size_t n = 0; n < rungs; ++n) next[n] *= ladder.heights[n] * ladder.heights[n];
    next.back() = 0.0;
  }
  if (rungs <= kMaxDegree + 1) result.push_back(interpolation(ladder, rungs));
  return result;
}

}  // namespace

Extrapolation extrapolate(const CouplingLadder& ladder, std::span<const double> variances) {
  const std::size_t count = ladder.heights.size();
  const std::vector<Weights> errors = test_errors(ladder);
  std::vector<std::vector<Weights>> all(count + 1);  // by rungs and degree
  for (std::size_t rungs = 1; rungs <= count; ++rungs) all[rungs] = fits(ladder, variances, rungs);
  const auto rate = [&](std::size_t rungs, std::size_t degree) {
    Extrapolation fit{.weights = all[rungs][degree], .worst_bias = worst_error(all[rungs][degree], errors)};
    for (std::size_t n = 0; n < rungs; ++n) fit.variance += fit.weights[n] * fit.weights[n] * variances[n];
    if (count == 1) return fit;
    fit.difference = degree == 0 ? all[std::max<std::size_t>(rungs, 2)][1] : all[rungs - 1][degree - 1];
    for (std::size_t n = 0; n < count; ++n) fit.difference[n] -= fit.weights[n];
    fit.worst_difference = worst_error(fit.difference, errors);
    return fit;
  };
  const auto loss = [](const Extrapolation& fit) { return fit.variance + fit.worst_bias * fit.worst_bias; };

  Extrapolation fullest = rate(count, all[count].size() - 1);
  Extrapolation best = fullest;
  for (std::size_t rungs = 1; rungs <= count; ++rungs) {
    for (std::size_t degree = 0; degree < all[rungs].size(); ++degree) {
      Extrapolation fit = rate(rungs, degree);
      if (loss(fit) < loss(best)) best = std::move(fit);
    }
  }
  return best.worst_bias > std::max(kNoGuarantee, 3.0 * std::sqrt(best.variance)) ? fullest : best;
}

Extrapolation extrapolate_with_free_shots(const CouplingLadder& ladder, std::span<const double> variances) {
  const std::size_t count = ladder.heights.size();
  Extrapolation best = extrapolate(ladder, variances);
  if (count > kMaxSearchedRungs || best.worst_bias > kNoGuarantee + 3.0 * std::sqrt(best.variance))
    return best;
  const std::vector<Weights> errors = test_errors(ladder);
  const double accepted_bias = best.worst_bias;
  for (unsigned subset = 1; subset < 1U << count; ++subset) {
    if (static_cast<std::size_t>(std::popcount(subset)) > kMaxDegree + 1) continue;
    Extrapolation fit{.weights = interpolation_through(ladder, subset)};
    double spread = 0.0;
    for (std::size_t n = 0; n < count; ++n) spread += std::abs(fit.weights[n]) * std::sqrt(variances[n]);
    fit.variance = spread * spread / static_cast<double>(count);
    fit.worst_bias = worst_error(fit.weights, errors);
    const bool safe = fit.worst_bias <= std::max(accepted_bias, std::sqrt(fit.variance));
    if (safe && fit.variance < best.variance) best = std::move(fit);
  }
  return best;
}

double worst_bias_within(CouplingLadder ladder, const std::vector<double>& weights, double fraction) {
  for (double& phase : ladder.phases) phase *= fraction;
  return worst_error(weights, test_errors(ladder));
}

double worst_bias(const CouplingLadder& ladder) {
  const std::size_t rungs = std::min(ladder.heights.size(), kMaxDegree + 1);
  return worst_error(interpolation(ladder, rungs), test_errors(ladder));
}

}  // namespace qprobe
