// The shared prefix is the branches that every group needs for its first tasks. All ranks evolve it together,
// once, and every group then starts from a copy.
#pragma once

#include "engines/branching/branch_kets.hpp"
#include "run/placement.hpp"
#include "run/sweep_context.hpp"

namespace qprobe {

// Its branches, ancestors first; none where the groups do better on their own. The same on every rank.
std::vector<TimedBranch> shared_prefix_of(const Plan& plan, const SweepContext& context,
                                          const Placement& placement);

struct SharedPrefix {
  std::vector<std::pair<History, Branches::Branch>> branches;
  Stopwatch since_saved;
};

// Evolves it on `whole`, with checkpoints as those of the first unit, and returns it on this rank's `group`.
// Collective on `whole`; throws Stopped.
SharedPrefix evolve_shared_prefix(GroupContext& whole, GroupContext& group, const SweepContext& context,
                                  const std::vector<TimedBranch>& wanted);

}  // namespace qprobe
