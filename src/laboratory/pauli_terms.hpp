// Hermitian operators on any number of qubits as real sums of Pauli products, which is how control stacks and
// quantum circuits take them.
#pragma once

#include <map>
#include <vector>

#include "model/operators/operator.hpp"

namespace qprobe::laboratory {

using Paulis = std::map<int, char>;  // X, Y or Z by qubit; empty for the identity

struct PauliTerm {
  double coefficient = 0.0;
  Paulis paulis;
};

using PauliTerms = std::vector<PauliTerm>;

// Whether every mode is a qubit, with level 0 as |0>.
bool is_made_of_qubits(const Space& space);

PauliTerms pauli_terms(const Matrix& on_probe);
PauliTerms pauli_terms(const Operator& on_qubits, int first_qubit = 0);

// For factors on different qubits.
PauliTerms product_of(const PauliTerms& left, const PauliTerms& right);
bool all_commute(const PauliTerms& terms);

}  // namespace qprobe::laboratory
