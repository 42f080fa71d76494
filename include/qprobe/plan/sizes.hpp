// The charge sectors that a plan's states occupy.
#pragma once

#include <vector>

#include "qprobe/plan/plan.hpp"

namespace qprobe {

// Where the initial state may lie, ascending.
std::vector<Charge> initial_charges(const Plan& plan);

// The largest of them, for which the layout is chosen.
Charge typical_charge(const Plan& plan);

// How many quanta the kicks of a correlator add to a boson; 0 for protocols without kicks.
int probe_reach(const Plan& plan);

}  // namespace qprobe
