// The shared prefix is the branches that every group needs for its first tasks. All ranks evolve it together,
// once, and every group then starts from a copy.
#pragma once

#include "engines/branching/branch_kets.hpp"
#include "run/placement.hpp"
#include "run/sweep_context.hpp"

namespace qprobe {

// The branches that groups with these ranges of tasks would all evolve, ancestors first. Empty unless the
// evolutions saved outweigh handing the kets over.
std::vector<TimedBranch> common_branches(const Plan& plan, const Schedule& schedule,
                                         const std::vector<std::span<const Task>>& ranges,
                                         std::size_t capacity);

// The same for a sweep, and empty too if it is under way, or its state too small to spread over all ranks.
std::vector<TimedBranch> shared_prefix_of(const Plan& plan, const SweepContext& context,
                                          const Placement& placement);

struct SharedPrefix {
  std::vector<std::pair<History, Branches::Branch>> branches;
  Stopwatch since_saved;
};

// Evolves the branches on all ranks, and returns copies on this rank's `group`. It saves them as unit 0
// would. Collective on `all_ranks`; throws Stopped.
SharedPrefix evolve_shared_prefix(GroupContext& all_ranks, GroupContext& group, const SweepContext& context,
                                  const std::vector<TimedBranch>& wanted);

}  // namespace qprobe
