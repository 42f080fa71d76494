// The trunk is the branches that all groups need. All ranks evolve it together, once, and leave it as the
// checkpoint of the first unit, from which every group then starts.
#pragma once

#include "context.hpp"
#include "qprobe/plan/cost.hpp"

namespace qprobe {

// Empty where the groups do better on their own. The same on every rank.
std::vector<Stop> trunk_of(const Plan& plan, const SweepContext& context, const Placement& placement);

// Collective on the bench. False if it stopped early, with what it has saved.
bool save_trunk(Workbench& bench, const SweepContext& context, const std::vector<Stop>& trunk);

}  // namespace qprobe
