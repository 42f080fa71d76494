#include "model/operators/polynomial_basis.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numbers>

#include "base/errors.hpp"
#include "numerics/chebyshev.hpp"

namespace qprobe {
namespace {

constexpr double kMaxPhase = 1000.0;
constexpr double kMaxMagnification = 30.0;  // of round-off, by interpolation

// The coefficients of exp(i phase x) are Bessel functions, below (phase / 2)^p / p!.
std::size_t series_length(double phase) {
  if (phase > kMaxPhase) {
    throw InputError(
        fmt::format("a kick turns phases by {:.3g} radians, past the limit of {}; use a weaker coupling",
                    phase, kMaxPhase),
        "protocol.coupling");
  }
  std::size_t length = 3;
  const double target = std::log(1e-16 * std::min(phase, 1.0));
  for (double log_factorial = std::log(6.0);
       phase > 0.0 && length * std::log(phase / 2.0) - log_factorial > target;)
    log_factorial += std::log(++length);
  return length;
}

}  // namespace

bool has_few_eigenvalues(const OperatorSpectrum& spectrum) {
  const std::vector<double>& values = spectrum.eigenvalues;
  if (values.empty() || values.size() > kFewEigenvalues) return false;
  // The highest Chebyshev coefficient of a node's Lagrange polynomial is 2 over this product.
  return std::ranges::all_of(values, [&](double node) {
    double product = 1.0;
    for (const double other : values) {
      if (other != node) product *= 4.0 * std::abs(other - node) / (spectrum.highest - spectrum.lowest);
    }
    return product * kMaxMagnification >= 2.0;
  });
}

PolynomialBasis::PolynomialBasis(const OperatorSpectrum& spectrum, double frequency)
    : centre_((spectrum.highest + spectrum.lowest) / 2.0) {
  if (spectrum.highest > spectrum.lowest) half_width_ = (spectrum.highest - spectrum.lowest) / 2.0;
  // A centre that is mere round-off would leave a trace of each ket in the charge sector that it came from.
  if (std::abs(centre_) < 1e-14 * half_width_ && spectrum.highest > spectrum.lowest) centre_ = 0.0;

  if (has_few_eigenvalues(spectrum)) {
    nodes_ = spectrum.eigenvalues;
    Matrix values(size(), size());
    for (std::size_t node = 0; node < size(); ++node) {
      const Complex x = (nodes_[node] - centre_) / half_width_;
      std::ranges::copy(chebyshev_polynomials(x, Complex(1.0), size()), &values(node, 0));
    }
    from_values_ = inverse(values);
    return;
  }
  const std::size_t length = series_length(std::abs(frequency) * half_width_);
  from_values_ = Matrix(length, length);
  for (std::size_t node = 0; node < length; ++node) {
    const long double angle = std::numbers::pi_v<long double> * (node + 0.5L) / length;
    nodes_.push_back(centre_ + half_width_ * static_cast<double>(std::cos(angle)));
    for (std::size_t p = 0; p < length; ++p) {
      from_values_(p, node) = static_cast<double>((p == 0 ? 1.0L : 2.0L) * std::cos(p * angle) / length);
    }
  }
}

std::vector<Complex> PolynomialBasis::expand(const std::function<Complex(double)>& function) const {
  std::vector<Complex> values(size());
  std::ranges::transform(nodes_, values.begin(), function);
  return from_values_ * std::span<const Complex>(values);
}

}  // namespace qprobe
