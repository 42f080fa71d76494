// Makes coefficients equal that differ only by round-off, as those computed from distances or cosines do.
// Symmetries are then sought exactly. Comparing with a tolerance instead would let small mismatches add up
// along a product of symmetries.
#pragma once

#include <vector>

#include "model/operators/operator.hpp"

namespace qprobe {

struct LevelledHamiltonian {
  Operator op;
  double change = 0.0;  // a bound on the norm of the difference
};

// Each coefficient changes only by its own round-off, so no term is dropped, however small: beside a tiny gap
// or over a long time it may matter.
LevelledHamiltonian levelled_hamiltonian(const Operator& hamiltonian);

// Nothing amplifies a change in a probed operator, so there the round-off is that of its largest term.
std::vector<Operator> levelled_operators(const std::vector<Operator>& operators);

}  // namespace qprobe
