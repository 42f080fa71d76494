// One-sided Fourier transforms of evenly spaced samples under the window exp(-(broadening t)^2 / 2).
#pragma once

#include <span>
#include <vector>

#include "protocols/correlators/spectrum_design.hpp"

namespace qprobe {

enum class Quadrature {
  // For half of an integral over all times, whose errors at t = 0 cancel: exact but for aliasing.
  Trapezoid,
  // The same with Gregory's correction at t = 0, taken with the phase exact as in Filon's rule: it is exact
  // there for polynomials of degree 6 at any frequency.
  Corrected
};

// The integral of exp(i omega t) W(t) f(t) is the sum of these weights times the samples of f.
std::vector<Complex> fourier_weights(const SpectrumDesign::Gap& gap, double omega, double broadening,
                                     Quadrature rule);

}  // namespace qprobe
