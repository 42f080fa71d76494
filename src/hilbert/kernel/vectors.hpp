// Arithmetic on one rank's amplitudes. T is double or Complex.
#pragma once

#include <array>
#include <span>

#include "base/array.hpp"

namespace qprobe {

void scale_by(Complex factor, std::span<Complex> y);
void add_multiple(Complex factor, std::span<const Complex> x, std::span<Complex> y);
Complex local_dot(std::span<const Complex> x, std::span<const Complex> y);

// The squared norms of the real and of the imaginary parts.
std::array<double, 2> squared_parts(std::span<const Complex> x);

template <class T>
double squared_norm(std::span<const T> x);

// y += factor x; returns the squared norm of the result.
template <class T>
double add_and_measure(double factor, std::span<const T> x, std::span<T> y);

}  // namespace qprobe
