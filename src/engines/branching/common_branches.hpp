// The branches that every group would evolve for itself on the way to its first tasks.
#pragma once

#include "engines/branching/branch_cache.hpp"

namespace qprobe {

// Each stretch of tasks counts for as long as a cache of `capacity` branches would drop none. Ancestors come
// first. Empty unless the evolutions saved outweigh handing the vectors over.
std::vector<TimedBranch> common_branches(const Plan& plan, const Schedule& schedule,
                                         const std::vector<std::span<const Task>>& stretches,
                                         std::size_t capacity);

}  // namespace qprobe
