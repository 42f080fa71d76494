// A level above the ground state, among the selected states of all charge sectors
// (docs/explanation/states.md). Collective.
//
//   const GroundStates third = excited_states(hamiltonian, {.selection = sector}, {.level = 2}, checkpoint);
#pragma once

#include "solvers/excited/level_choice.hpp"
#include "solvers/ground/ground_states.hpp"

namespace qprobe {

// The goal's energy is measured from the request's zero. Throws InputError if there is no such level, if two
// are equally near, and for a degenerate one as ground_states does.
GroundStates excited_states(const Action& hamiltonian, const GroundRequest& request, LevelGoal goal,
                            const Checkpoint& checkpoint);

}  // namespace qprobe
