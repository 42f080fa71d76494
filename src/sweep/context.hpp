// What all groups of a sweep share.
#pragma once

#include "dispatcher.hpp"
#include "pacer.hpp"
#include "qprobe/plan/branch_cache.hpp"
#include "qprobe/store/work_folder.hpp"
#include "qprobe/sweep/ensemble.hpp"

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
  CacheRoom room;

  // Units count through the tasks on each vector in turn.
  std::uint64_t units() const { return tasks.size() * members.size(); }
  std::size_t member_of(std::uint64_t unit) const { return members.first + unit / tasks.size(); }
  const Task& task_of(std::uint64_t unit) const {
    return schedule.tasks()[tasks.first + unit % tasks.size()];
  }
};

}  // namespace qprobe
