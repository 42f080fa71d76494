// The charge sectors that a plan's states occupy, and what else sets the size of its work.
#pragma once

#include <vector>

#include "input/plan.hpp"

namespace qprobe {

// Where the initial state may lie, ascending.
std::vector<Charge> initial_charges(const Plan& plan);

// The largest of them, for which the layout is chosen.
Charge typical_charge(const Plan& plan);

// A rough bound on half the width of the spectrum, and so on the products that a unit of time takes.
double energy_scale(const Operator& hamiltonian);

// Of the Hamiltonian that prepares them. Without a quench they then only gain a phase.
bool starts_in_eigenstates(const Plan& plan);
inline bool is_stationary(const Plan& plan) {
  return starts_in_eigenstates(plan) && !plan.state.quench;
}

}  // namespace qprobe
