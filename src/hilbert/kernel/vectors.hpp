// Vectorised arithmetic on one rank's amplitudes. Sums are right to round-off at any length.
#pragma once

#include <array>
#include <span>

#include "base/array.hpp"

namespace qprobe {

// Real or complex numbers as the doubles that they consist of.
template <class T>
auto as_doubles(std::span<T> values) {
  using Double = std::conditional_t<std::is_const_v<T>, const double, double>;
  return std::span(reinterpret_cast<Double*>(values.data()), values.size_bytes() / sizeof(double));
}

void scale_by(Complex factor, std::span<Complex> y);
void add_multiple(Complex factor, std::span<const Complex> x, std::span<Complex> y);
Complex local_dot(std::span<const Complex> x, std::span<const Complex> y);

// The sums of the squares at even and at odd places, which for complex numbers are their two parts.
std::array<double, 2> squared_parts(std::span<const double> x);
double squared_norm(std::span<const double> x);

// y += factor x; returns the squared norm of the result.
double add_and_measure(double factor, std::span<const double> x, std::span<double> y);

}  // namespace qprobe
