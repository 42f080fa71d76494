// What all groups of a sweep know before they start: the work to do, and what earlier attempts have saved.
#pragma once

#include <algorithm>

#include "engines/branching/branch_cache.hpp"
#include "engines/initial_state/ensemble.hpp"
#include "io/journal/work_folder.hpp"
#include "run/checkpoint_timer.hpp"
#include "run/dispatcher.hpp"

namespace qprobe {

struct SweepContext {
  const SweepOptions& options;
  const Schedule& schedule;
  const Ensemble& ensemble;
  const WorkFolder& folder;
  Stopwatch job;
  UnitRange tasks;      // those of this shard,
  UnitRange members;    // on these initial vectors
  Coverage journalled;  // by earlier attempts
  std::vector<std::string> checkpoints;
  std::size_t attempt = 0;
  CacheLimits limits;

  // How long an evolution may run between two chances to save or to stop.
  double slice_seconds() const {
    return std::min({15.0, options.checkpoint_interval / 4.0, options.time_limit / 8.0});
  }

  // Units count through the tasks on each vector in turn.
  std::uint64_t units() const { return tasks.size() * members.size(); }
  std::size_t member_of(std::uint64_t unit) const { return members.first + unit / tasks.size(); }
  const Task& task_of(std::uint64_t unit) const {
    return schedule.tasks()[tasks.first + unit % tasks.size()];
  }
};

}  // namespace qprobe
