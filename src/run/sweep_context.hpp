// What all groups of a sweep know before they start: the work to do, and what earlier attempts have saved.
#pragma once

#include <algorithm>
#include <optional>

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
  UnitRange members;    // the initial vectors of this shard
  Coverage journalled;  // by earlier attempts
  std::vector<std::string> checkpoints;
  std::size_t attempt = 0;
  CacheLimits limits;

  // How long an evolution may run between two chances to save or to stop.
  double slice_seconds() const {
    return std::min({15.0, options.checkpoint_interval / 4.0, options.time_limit / 8.0});
  }

  // Units count through the tasks on each vector in turn.
  std::size_t tasks() const { return schedule.tasks().size(); }
  std::uint64_t units() const { return tasks() * members.size(); }
  std::size_t member_of(std::uint64_t unit) const { return members.first + unit / tasks(); }
  const Task& task_of(std::uint64_t unit) const { return schedule.tasks()[unit % tasks()]; }

  // Checkpoints are named by a count that stays when other flags give another attempt other tasks.
  std::uint64_t name_of(std::uint64_t unit) const {
    return unit / tasks() * schedule.task_numbers() + task_of(unit).number;
  }
  // The first unit of that name, or else the next one on the same vector.
  std::optional<std::uint64_t> unit_named(std::uint64_t name) const {
    if (units() == 0) return std::nullopt;
    const std::vector<Task>& all = schedule.tasks();
    const auto task = std::ranges::lower_bound(all, name % schedule.task_numbers(), {}, &Task::number);
    if (task == all.end()) return std::nullopt;
    return name / schedule.task_numbers() * tasks() + (task - all.begin());
  }
};

}  // namespace qprobe
