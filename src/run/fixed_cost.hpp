// The memory of a sweep that no number of ranks divides: terms, settings, tasks and signals.
#pragma once

#include "engines/schedule.hpp"

namespace qprobe {

// Bytes on a rank. Terms and settings are held from start to end, and each of the others in one phase.
struct FixedCost {
  double reading = 0.0;    // while the run file is parsed, before anything else is held
  double terms = 0.0;      // of the Hamiltonian and the operators
  double settings = 0.0;   // with the times, tuples and tasks
  double preparing = 0.0;  // while the initial state is prepared
  double sweeping = 0.0;   // while signals are computed
  double gathering = 0.0;  // while they are written to the data file
};

FixedCost fixed_cost(const Plan& plan, const Schedule& schedule, double initial_vectors);

}  // namespace qprobe
