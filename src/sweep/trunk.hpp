// The trunk is the branches that all groups need. All ranks evolve it together, once, and every group then
// starts from a copy.
#pragma once

#include "branches.hpp"
#include "context.hpp"
#include "qprobe/plan/cost.hpp"

namespace qprobe {

// Empty where the groups do better on their own. The same on every rank.
std::vector<Stop> trunk_stops(const Plan& plan, const SweepContext& context, const Placement& placement);

struct Trunk {
  std::vector<std::pair<History, Branches::Branch>> branches;
  Stopwatch since_saved;
};

// Evolves it on `whole`, with checkpoints as those of the first unit, and returns it on this rank's `group`.
// Collective on `whole`; throws Stopped.
Trunk grow_trunk(Workbench& whole, Workbench& group, const SweepContext& context,
                 const std::vector<Stop>& stops);

}  // namespace qprobe
