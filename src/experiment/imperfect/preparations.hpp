// A preparation error applies a random Pauli product to the intended state. So the state is a mixture of a
// few others, and the intended one is a sum of such mixtures, with some negative weights.
#pragma once

#include <vector>

#include "experiment/imperfect/imperfections.hpp"

namespace qprobe {

struct PauliImage {
  std::vector<Complex> state;
  double chance = 0.0;   // that the errors turn the intended state into this one
  double undoing = 0.0;  // the weight of preparing this one, errors included, in the sum that has none
};

// The distinct images, with the intended state first. They depend only on which qubits have errors.
std::vector<PauliImage> pauli_images(const std::vector<Complex>& intended, const Imperfections& probe);

}  // namespace qprobe
