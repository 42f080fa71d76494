// An operator on the probe's qubits as a sum of Pauli products. Errors that strike each qubit on its own keep
// such a sum short, where a matrix would have 4^qubits elements.
//
//   const PauliSum read = PauliSum(PauliProduct::parse("Y(0)", 1)).mapped(1, {0.9, 0.05}, {0.9, 0.05});
#pragma once

#include <vector>

#include "experiment/probes/pauli_product.hpp"

namespace qprobe {

class PauliSum {
 public:
  // What becomes of a Pauli operator: factor x itself + offset.
  struct Image {
    double factor = 1.0;
    double offset = 0.0;
  };

  PauliSum() = default;  // zero
  explicit PauliSum(const PauliProduct& product) : terms_{product} {}
  explicit PauliSum(const Matrix& matrix);

  // The `phase` of a term is its whole coefficient.
  const std::vector<PauliProduct>& terms() const { return terms_; }

  friend PauliSum operator*(const PauliSum& left, const PauliSum& right);
  // Maps X and Y, and Z, of the qubit that has this bit in the masks.
  PauliSum mapped(std::size_t bit, Image transverse, Image longitudinal) const;
  PauliSum without_constant() const;
  double mean(const Matrix& rho) const;

 private:
  void merge();

  std::vector<PauliProduct> terms_;
};

}  // namespace qprobe
