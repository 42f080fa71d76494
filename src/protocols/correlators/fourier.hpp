// One-sided Fourier transforms of evenly spaced samples under a Gaussian window.
#pragma once

#include "protocols/correlators/spectrum_design.hpp"

namespace qprobe {

enum class Quadrature {
  // For half of an integral over all times, whose errors at t = 0 cancel: exact but for aliasing.
  Trapezoid,
  // The same with Gregory's correction at t = 0, taken with the phase exact as in Filon's rule: it is exact
  // there for polynomials of degree 6 at any frequency.
  Corrected
};

// The integral over t > 0 of exp(i omega t) exp(-(broadening t)^2 / 2) f(t) is the sum of these weights times
// the evenly spaced samples of f.
std::vector<Complex> fourier_weights(const SpectrumDesign::Gap& gap, double omega, double broadening,
                                     Quadrature rule);

}  // namespace qprobe
