#include "experiment/probes/pauli_product.hpp"

#include <fmt/core.h>

#include <bit>
#include <cmath>

#include "base/errors.hpp"
#include "model/expression/expression.hpp"

namespace qprobe {
namespace {

std::size_t bit_of(const Operator& op, const Factor& factor) {
  return std::size_t{1} << (op.space().sites() - 1 - factor.mode);
}

std::size_t flips_of(const Operator& op, const Term& term) {
  std::size_t flips = 0;
  for (const Factor& factor : term.factors) flips |= factor.shift != 0 ? bit_of(op, factor) : 0;
  return flips;
}

Complex column_sum(const Operator& op, std::size_t column) {
  Complex sum = 0.0;
  for (const Term& term : op.terms()) {
    double amplitude = 1.0;
    for (const Factor& factor : term.factors) {
      amplitude *= weight(op.space(), factor, (column & bit_of(op, factor)) != 0 ? 1 : 0);
      if (amplitude == 0.0) break;
    }
    sum += amplitude * term.coefficient;
  }
  return sum;
}

}  // namespace

PauliProduct PauliProduct::parse(std::string_view text, int qubits) {
  const Operator op = parse_operator(text, Space::qubits(qubits));
  PauliProduct product{op.terms().empty() ? 0 : flips_of(op, op.terms().front()), 0, column_sum(op, 0)};
  bool valid = op.terms().size() == std::size_t{1} << std::popcount(product.flips) &&
               std::abs(std::abs(product.phase) - 1.0) < 1e-12;
  for (const Term& term : op.terms()) valid = valid && flips_of(op, term) == product.flips;
  for (int qubit = 0; qubit < qubits; ++qubit) {
    const std::size_t bit = std::size_t{1} << qubit;
    const Complex entry = column_sum(op, bit);
    if (std::abs(entry + product.phase) < 1e-12) product.signs |= bit;
    valid = valid && std::abs(entry - product.entry(bit)) < 1e-12;
  }
  if (!valid) {
    throw InputError(
        fmt::format("the readout \"{}\" is not a product of Pauli operators such as \"Y(0)*Z(1)\"", text));
  }
  return product;
}

Complex PauliProduct::entry(std::size_t column) const {
  return std::popcount(column & signs) % 2 == 0 ? phase : -phase;
}

std::string PauliProduct::letters(int qubits) const {
  std::string text;
  for (int bit = qubits - 1; bit >= 0; --bit) text += "IXZY"[(flips >> bit & 1U) + 2 * (signs >> bit & 1U)];
  return text;
}

double PauliProduct::coefficient() const {
  Complex value = phase;
  for (int ys = std::popcount(flips & signs); ys > 0; --ys) value *= Complex(0.0, -1.0);
  return value.real();
}

double PauliProduct::mean(const Matrix& rho) const {
  Complex sum = 0.0;
  for (std::size_t column = 0; column < rho.rows(); ++column)
    sum += entry(column) * rho(column, column ^ flips);
  return sum.real();
}

}  // namespace qprobe
