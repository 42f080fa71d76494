// The eigenvalues of a Hermitian operator (cut to its space's states), found without the many-body space.
// Where modes exclude each other, some that are listed may not occur.
#pragma once

#include <vector>

#include "model/operators/operator.hpp"

namespace qprobe {

struct OperatorSpectrum {
  double lowest = 0.0;  // no eigenvalue lies outside these bounds
  double highest = 0.0;
  std::vector<double> eigenvalues;  // distinct and ascending; empty if over 64 or out of reach
};

OperatorSpectrum spectrum_of(const Operator& op);

}  // namespace qprobe
