#include "protocols/entropy/estimators/estimates.hpp"

#include <cmath>

#include "base/random.hpp"
#include "protocols/entropy/estimators/gaussian.hpp"

namespace qprobe {
namespace {

constexpr double kLeastOccupation = 1e-10;
constexpr std::size_t kCoherentPatterns = 16;
constexpr std::size_t kBiasPatterns = 32;

Estimates zeros_like(Estimates estimates) {
  for (auto& [name, values] : estimates) {
    for (double& value : values) value = std::isnan(value) ? kNaN : 0.0;
  }
  return estimates;
}

// A random matrix of size n has eigenvalues of about sqrt(n) times its entries.
double eigenvalue_blur(const MonomialBasis& basis, std::span<const double> uncertainties) {
  double squares = 0.0;
  double pairs = 0.0;
  for (std::size_t index = 0; index < basis.size(); ++index) {
    if (basis.monomials[index].size() != 2) continue;
    squares += std::pow(uncertainties[index], 2);
    pairs += 1.0;
  }
  return std::sqrt(basis.fields.count() * squares / std::max(pairs, 1.0));
}

// The signs of the biases are unknown. Couplings tend to shrink or swell all moments of one degree together,
// so the first patterns try each such choice for the lowest degrees, and the others are random.
double bias_sign(std::size_t pattern, std::size_t index, std::size_t degree, double moment) {
  if (pattern >= kCoherentPatterns)
    return std::copysign(1.0, normals(0, Purpose::Resampling, {0, pattern, index, 1})[0]);
  return std::copysign(1.0, (pattern >> (degree % 4) & 1U) != 0 ? moment : -moment);
}

}  // namespace

double occupation_noise(const MonomialBasis& basis, const FieldMoments& moments) {
  return kLeastOccupation + eigenvalue_blur(basis, moments.error);
}

double occupation_resolution(const MonomialBasis& basis, const FieldMoments& moments) {
  return kLeastOccupation +
         std::hypot(eigenvalue_blur(basis, moments.error), eigenvalue_blur(basis, moments.bias));
}

Estimates estimate_from(const MonomialBasis& basis, std::span<const double> moments, double resolution) {
  const RegionFields& fields = basis.fields;
  Estimates estimates;
  const std::vector<double>& cumulants = estimates["cumulants"] = cumulants_of(basis, moments);
  if (!fields.has_gaussian_states()) return estimates;

  const Array<double> covariance = covariance_of(basis, cumulants);
  const bool measured = std::ranges::all_of(covariance.values, [](double x) { return std::isfinite(x); });
  const NormalModes modes = measured ? normal_modes(covariance, fields.fermionic(), resolution)
                                     : NormalModes{std::vector<double>(fields.count() / 2, kNaN), {}};
  const double gaussian = measured ? gaussian_entropy(modes.occupations, fields.fermionic()) : kNaN;
  estimates["covariance"] = covariance.values;
  estimates["mode_spectrum"] = modes.occupations;
  estimates["gaussian"] = {gaussian};
  estimates["renyi2"] = {gaussian_renyi2(modes.occupations, fields.fermionic())};
  // No state with the same covariance has more entropy than the Gaussian one.
  if (fields.order == 2) estimates["maxent"] = {gaussian};
  if (fields.order >= 3) {
    estimates["second_order"] = {gaussian + second_order_correction(basis, cumulants, modes)};
  }
  // A site has an on-site quartic term if it is one boson mode or two fermion modes.
  if (fields.order >= 4 && fields.per_site() == (fields.fermionic() ? 4 : 2)) {
    estimates["local"] = {gaussian + local_correction(basis, cumulants, modes)};
  }
  return estimates;
}

Scatter shot_scatter(const MonomialBasis& basis, const FieldMoments& moments, const Estimates& centre) {
  Scatter scatter{zeros_like(centre), zeros_like(centre)};
  if (!moments.is_noisy()) return scatter;
  const double resolution = occupation_resolution(basis, moments);
  const std::size_t draws = moments.draws;
  for (std::size_t draw = 0; draw < draws; ++draw) {
    std::vector<double> drawn = moments.deviation(draw);
    std::ranges::transform(moments.value, drawn, drawn.begin(), std::plus());
    for (const auto& [name, values] : estimate_from(basis, drawn, resolution)) {
      if (values.size() == 1) scatter.draws[name].push_back(values[0]);
      const std::vector<double>& origin = centre.at(name);
      std::vector<double>& shift = scatter.shift[name];
      std::vector<double>& variance = scatter.variance[name];
      // Welford's running mean and variance.
      for (std::size_t i = 0; i < values.size(); ++i) {
        const double deviation = values[i] - origin[i] - shift[i];
        const double share = 1.0 / static_cast<double>(draw + 1);
        shift[i] += share * deviation;
        variance[i] += (1.0 - share) * deviation * deviation / static_cast<double>(draws - 1);
      }
    }
  }
  return scatter;
}

Estimates coupling_bias(const MonomialBasis& basis, const FieldMoments& moments, const Estimates& centre) {
  Estimates bias = zeros_like(centre);
  if (std::ranges::max(moments.bias) == 0.0) return bias;
  const double resolution = occupation_resolution(basis, moments);
  std::vector<double> moved(basis.size());
  for (std::size_t pattern = 0; pattern < kBiasPatterns; ++pattern) {
    for (std::size_t a = 0; a < moved.size(); ++a) {
      moved[a] = moments.value[a] +
                 moments.bias[a] * bias_sign(pattern, a, basis.monomials[a].size(), moments.value[a]);
    }
    for (const auto& [name, values] : estimate_from(basis, moved, resolution)) {
      const std::vector<double>& origin = centre.at(name);
      std::vector<double>& largest = bias[name];
      for (std::size_t i = 0; i < values.size(); ++i)
        largest[i] = std::max(largest[i], std::abs(values[i] - origin[i]));
    }
  }
  return bias;
}

}  // namespace qprobe
