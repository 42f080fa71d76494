// The dense exponential that evolutions are checked against.
#pragma once

#include "numerics/matrix.hpp"

namespace qprobe {

// exp(-i angle hermitian)
inline Matrix unitary(const Matrix& hermitian, double angle) {
  const Eigensystem system = eigensystem(hermitian);
  Matrix turned = system.vectors;
  for (std::size_t j = 0; j < turned.columns(); ++j) {
    const Complex phase = std::polar(1.0, -angle * system.values[j]);
    for (std::size_t i = 0; i < turned.rows(); ++i) turned(i, j) *= phase;
  }
  return turned * system.vectors.adjoint();
}

}  // namespace qprobe
