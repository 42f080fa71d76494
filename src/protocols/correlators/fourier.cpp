#include "protocols/correlators/fourier.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace qprobe {
namespace {

constexpr std::size_t kCorrectedSamples = 7;

// The integral of exp(x s) over s > 0 less its trapezoid sum with unit steps, continued analytically.
Complex trapezoid_defect(Complex x) {
  if (std::abs(x) < 0.02) return x / 12.0 * (1.0 - x * x / 60.0 * (1.0 - x * x / 42.0));
  return 0.5 / std::tanh(0.5 * x) - 1.0 / x;
}

// For the samples (1 + u)^s the n-th forward difference at 0 is u^n, so the coefficient of that difference
// in the correction is the n-th Taylor coefficient of the defect in u. Cauchy's formula gives it.
Complex difference_coefficient(double phase, std::size_t order) {
  constexpr int kPoints = 64;
  Complex sum = 0.0;
  for (int point = 0; point < kPoints; ++point) {
    const Complex u = std::polar(0.5, 2.0 * std::numbers::pi * point / kPoints);
    sum += trapezoid_defect(Complex(0.0, phase) + std::log(1.0 + u)) / std::pow(u, static_cast<int>(order));
  }
  return sum / static_cast<double>(kPoints);
}

void correct_start(std::vector<Complex>& weights, double phase) {
  // Far beyond the Nyquist frequency the defect has poles, and the samples say nothing anyway.
  if (std::abs(phase) > 1.25 * std::numbers::pi) return;
  for (std::size_t order = 0; order < std::min(kCorrectedSamples, weights.size()); ++order) {
    Complex term = difference_coefficient(phase, order) * (order % 2 == 0 ? 1.0 : -1.0);
    for (std::size_t sample = 0; sample <= order; ++sample) {
      weights[sample] += term;
      term *= -static_cast<double>(order - sample) / static_cast<double>(sample + 1);
    }
  }
}

}  // namespace

std::vector<Complex> fourier_weights(const SpectrumDesign::Gap& gap, double omega, double broadening,
                                     Quadrature rule) {
  std::vector<Complex> weights(gap.count);
  for (std::size_t i = 0; i < gap.count; ++i)
    weights[i] = std::polar(1.0, omega * gap.step * static_cast<double>(i));
  weights.front() *= 0.5;
  weights.back() *= 0.5;
  if (rule == Quadrature::Corrected) correct_start(weights, omega * gap.step);
  for (std::size_t i = 0; i < gap.count; ++i) {
    const double decay = broadening * gap.step * static_cast<double>(i);
    weights[i] *= gap.step * std::exp(-0.5 * decay * decay);
  }
  return weights;
}

}  // namespace qprobe
