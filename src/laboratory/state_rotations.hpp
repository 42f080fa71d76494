// Prepares any state of a few qubits from |0...0> by rotations about Pauli products: for each qubit in turn,
// rotations about Y and Z whose angles depend on the qubits before it (Mottonen et al. 2005).
#pragma once

#include "laboratory/pauli_terms.hpp"

namespace qprobe::laboratory {

// Apply exp(-i term) for each in turn. A product state takes no rotation on two qubits, and a GHZ state one
// for each qubit after the first.
PauliTerms rotations_preparing(std::vector<Complex> amplitudes, int first_qubit = 0);

}  // namespace qprobe::laboratory
