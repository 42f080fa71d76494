#include "model/expression/arithmetic.hpp"

#include <cmath>
#include <stdexcept>

#include "model/operators/operator.hpp"

namespace qprobe {
namespace {

// Clears a part that differs from zero only because the angle was rounded, as in cos(pi/2).
Complex on_axis(Complex value, double angle, double radius) {
  return without_round_off(value,
                           0.25 * std::min(std::abs(angle), 1e3) * (std::abs(angle) > 1.0 ? radius : 0.0));
}

// Takes the upper side of the branch cut, whatever the sign of a zero.
Complex above_cut(Complex value) {
  return value.imag() == 0.0 ? Complex(value.real()) : value;
}

Complex apply(Function function, Complex x) {
  switch (function) {
    case Function::Sin:
      return on_axis(std::sin(x), x.real(), 1.0);
    case Function::Cos:
      return on_axis(std::cos(x), x.real(), 1.0);
    case Function::Exp:
      return on_axis(std::exp(x), x.imag(), std::exp(x.real()));
    case Function::Sqrt:
      return std::sqrt(above_cut(x));
    case Function::Tanh:
      return std::tanh(x);
    case Function::Log:
      return std::log(above_cut(x));
    case Function::Abs:
      return std::abs(x);
    default:
      throw std::logic_error("not an elementary function");
  }
}

}  // namespace

Complex finite(const Node& node, Complex value) {
  if (!std::isfinite(value.real()) || !std::isfinite(value.imag())) {
    refuse(node, "the value is not finite; check the sizes of the numbers in it");
  }
  return value;
}

double real_part(const Node& node, Complex value) {
  if (value.imag() != 0.0) refuse(node, "the value is complex; give a real number here");
  return value.real();
}

Complex reciprocal(const Node& divisor, Complex value) {
  if (value == 0.0) refuse(divisor, "division by zero; change the divisor");
  return finite(divisor, 1.0 / value);
}

Complex remainder(const Node& divisor, Complex left, Complex right) {
  if (left.imag() != 0.0 || right.imag() != 0.0)
    refuse(divisor, "% meets a complex number; give it real ones");
  reciprocal(divisor, right);
  const double rest = std::fmod(left.real(), right.real());
  return rest != 0.0 && (rest < 0.0) != (right.real() < 0.0) ? rest + right.real() : rest;
}

Complex power(const Node& node, Complex base, Complex exponent) {
  if (base == 0.0 && exponent.real() < 0.0) reciprocal(node, base);
  const bool whole = exponent.real() == std::round(exponent.real());
  if (base.imag() == 0.0 && exponent.imag() == 0.0 && (whole || base.real() >= 0.0)) {
    return finite(node, std::pow(base.real(), exponent.real()));
  }
  return finite(node, apply(Function::Exp, exponent * std::log(above_cut(base))));
}

Complex elementary(const Node& call, Complex argument) {
  return finite(call, apply(call.function, argument));
}

}  // namespace qprobe
