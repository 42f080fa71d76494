// Functions of a Hermitian operator A as short sums of Chebyshev polynomials T_p((A - centre) / half_width).
// With few eigenvalues the sum interpolates at them and is exact; otherwise it converges to round-off.
//
//   const PolynomialBasis basis(spectrum_of(a), 0.3);
//   const std::vector<Complex> cosine = basis.expand([](double x) { return std::cos(0.3 * x); });
#pragma once

#include <functional>

#include "model/operators/operator_spectrum.hpp"

namespace qprobe {

// Interpolation at more eigenvalues than this loses digits.
inline constexpr std::size_t kFewEigenvalues = 9;

// Whether the eigenvalues are that few, and far enough apart to interpolate at.
bool has_few_eigenvalues(const OperatorSpectrum& spectrum);

class PolynomialBasis {
 public:
  // Serves quadratics, and exp(i w A) for any |w| up to `frequency`. Throws InputError if that takes
  // thousands of polynomials.
  PolynomialBasis(const OperatorSpectrum& spectrum, double frequency);

  std::size_t size() const { return nodes_.size(); }
  double centre() const { return centre_; }
  double half_width() const { return half_width_; }

  std::vector<Complex> expand(const std::function<Complex(double)>& function) const;

 private:
  double centre_ = 0.0;
  double half_width_ = 1.0;
  std::vector<double> nodes_;
  Matrix from_values_;
};

}  // namespace qprobe
