// The recurrence of the Chebyshev polynomials T_k, and the exponential as a series of them (Tal-Ezer and
// Kosloff 1984). The caller makes each step, so it can fuse the step with its own product. For exp(-iHt) v:
//
//   const std::vector<Complex> c = phase_series(t * radius, 1e-12);
//   action.advance(chebyshev_step(k, centre, radius), current, previous);  // for k = 1, 2, ...
//   sum.add(c[k], current);
#pragma once

#include "base/array.hpp"
#include "numerics/bessel.hpp"

namespace qprobe {

struct Interval {
  double lowest = 0.0;
  double highest = 0.0;
  double centre() const { return (highest + lowest) / 2; }
  double radius() const { return (highest - lowest) / 2; }
};

// One step of a three-term recurrence: next = alpha H current + beta current + gamma previous.
struct RecurrenceStep {
  double alpha = 0.0;
  double beta = 0.0;
  double gamma = 0.0;
};

// The step that gives T_k((H - centre) / radius), for k >= 1. A negative radius mirrors the spectrum.
inline RecurrenceStep chebyshev_step(std::size_t k, double centre = 0.0, double radius = 1.0) {
  const double alpha = (k == 1 ? 1.0 : 2.0) / radius;
  return {alpha, -alpha * centre, k == 1 ? 0.0 : -1.0};
}

// T_0(x) to T_(count-1)(x) of a number or an operator, given the `one` of its type.
template <class T>
std::vector<T> chebyshev_polynomials(const T& x, const T& one, std::size_t count) {
  std::vector<T> values{one};
  for (std::size_t k = 1; k < count; ++k) {
    const RecurrenceStep step = chebyshev_step(k);
    values.push_back(k == 1 ? x
                            : Complex(step.alpha) * x * values[k - 1] + Complex(step.gamma) * values[k - 2]);
  }
  return values;
}

// The Bessel functions, all but the first doubled, without a tail whose sizes sum to at most `tolerance`.
// With ScaledI these are the coefficients of exp(z (x - 1)) on [-1, 1]. There are at least two.
inline std::vector<double> exponential_series(Bessel kind, double z, double tolerance) {
  std::vector<double> series = bessel_series(kind, z);
  for (std::size_t k = 1; k < series.size(); ++k) series[k] *= 2.0;
  for (double tail = 0.0; series.size() > 2 && (tail += std::abs(series.back())) <= tolerance;)
    series.pop_back();
  return series;
}

// The coefficients of exp(-i angle x) on [-1, 1], which err by at most `tolerance`.
inline std::vector<Complex> phase_series(double angle, double tolerance) {
  const std::vector<double> sizes = exponential_series(Bessel::J, std::abs(angle), tolerance);
  std::vector<Complex> series(sizes.size());
  Complex phase = 1.0;
  for (std::size_t k = 0; k < sizes.size(); ++k, phase *= Complex(0.0, angle < 0 ? 1.0 : -1.0))
    series[k] = phase * sizes[k];
  return series;
}

}  // namespace qprobe
