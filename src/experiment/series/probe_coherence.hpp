// The coherence of one qubit, from a series of the readouts X and Y, without the probe's own errors as far as
// they can be removed.
#pragma once

#include <algorithm>
#include <numbers>

#include "experiment/experiment.hpp"

namespace qprobe {

// Past this error of the logarithm of a coherence, the linear estimate fails.
inline constexpr double kLargeLogarithmError = 0.3;

// <0|rho|1> = (<X> - i <Y>) / 2 at one time, with the shot errors of its real and imaginary part.
struct Coherence {
  static constexpr double kSmallest = 1e-16;  // that signals of double precision can show

  Complex value;
  double real_error = 0.0;
  double imaginary_error = 0.0;

  bool is_missing() const { return std::isnan(value.real()) || std::isnan(value.imag()); }
  // A coherence below its own noise has no better estimate than that noise.
  double size() const {
    return std::max({std::abs(value), 0.5 * std::hypot(real_error, imaginary_error), kSmallest});
  }
  double relative_error_along(double angle) const {
    return std::hypot(real_error * std::cos(angle), imaginary_error * std::sin(angle)) / size();
  }
  double gamma_error() const { return relative_error_along(std::arg(value)); }
  double phi_error() const { return relative_error_along(std::arg(value) + std::numbers::pi / 2.0); }
  // To first order, the logarithm of a nearby coherence less that of this one, plus 1.
  Complex relative(const Coherence& nearby) const {
    return nearby.value * std::polar(1.0 / size(), -std::arg(value));
  }
};

// By sample. Throws InputError if the series has other readouts.
std::vector<Coherence> coherences_of(const Experiment& experiment);

}  // namespace qprobe
