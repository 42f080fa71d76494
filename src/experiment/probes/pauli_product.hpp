// A product of Pauli operators as bit masks, qubit 0 the most significant bit.
//
//   const double mean = PauliProduct::parse("Y(0)*Z(1)", 2).mean(rho);
#pragma once

#include <string>
#include <string_view>

#include "numerics/matrix.hpp"

namespace qprobe {

struct PauliProduct {
  std::size_t flips = 0;  // the qubits with X or Y
  std::size_t signs = 0;  // the qubits with Z or Y
  Complex phase = 1.0;

  // Throws InputError if the text is anything else.
  static PauliProduct parse(std::string_view text, int qubits);

  // The one entry of a column that is not zero; it lies in the row `column ^ flips`.
  Complex entry(std::size_t column) const;
  double mean(const Matrix& rho) const;

  // A Hermitian product is coefficient() times its letters, such as "YIZ" with qubit 0 first.
  std::string letters(int qubits) const;
  double coefficient() const;
};

}  // namespace qprobe
