// What is known of the initial state before it is computed: its charge sectors, and the memory that it takes.
#pragma once

#include <vector>

#include "input/plan.hpp"

namespace qprobe {

// Where the initial state may lie, ascending.
std::vector<Charge> initial_charges(const Plan& plan);

// The largest of them, for which the layout is chosen.
Charge typical_charge(const Plan& plan);

// How many vectors it is a mixture of, unless a level turns out to be degenerate.
double initial_vectors(const Plan& plan);

// The memory that preparing the initial state takes on each of the ranks, which all take part.
double preparation_bytes(const Plan& plan, int ranks);

bool is_prepared_by_products(const Plan& plan);  // of its Hamiltonian with vectors

// Whether the initial vectors are eigenstates of the Hamiltonian that prepares them. Without a quench or a
// drive they then only gain a phase.
bool starts_in_eigenstates(const Plan& plan);
inline bool is_stationary(const Plan& plan) {
  return starts_in_eigenstates(plan) && !plan.state.quench && plan.drive.empty();
}

}  // namespace qprobe
