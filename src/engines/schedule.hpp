// The tasks of one shard of a plan, in the order that lets neighbours share the most evolutions.
//
// They are first cut from the plan alone, and a shard takes a range of those, so that shards fit together
// whatever flags and release each was run with. Within the shard, tuples that are equal by symmetry are then
// left out, and an engine may regroup what remains.
#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "base/unit_range.hpp"
#include "engines/cost/prices.hpp"
#include "engines/symmetry/equivalent_tuples.hpp"
#include "io/journal/gather.hpp"

namespace qprobe {

class Engine;

struct ScheduleRequest {
  const Engine* demanded = nullptr;   // for every series; InputError if it cannot run one
  const Engine* preferred = nullptr;  // for those that it can run. The rest go to the first engine that can
  Shard shard;
  SweepSymmetries symmetries;
  bool uses_krylov = false;  // SLEPc's propagator, for every evolution
  int workers = 1;           // threads of each rank that take tasks of their own
  int ranks = 1;             // that regrouped tasks should keep busy,
  double memory = HUGE_VAL;  // and the bytes that they have together
};

class Schedule {
 public:
  Schedule(const Plan& plan, ScheduleRequest request);
  explicit Schedule(const Plan& plan, const Engine* demanded = nullptr)
      : Schedule(plan, ScheduleRequest{demanded}) {}
  Schedule(const Schedule&) = delete;
  Schedule& operator=(const Schedule&) = delete;

  const std::vector<Task>& tasks() const { return list_.tasks; }  // by ascending number
  std::size_t task_numbers() const { return task_numbers_; }      // which all lie below this
  // The shard's share of so many vectors of the initial state.
  UnitRange vectors(std::size_t count) const;
  bool is_covered(const Coverage& coverage, std::size_t vectors) const;
  const EquivalentTuples& left_out() const { return left_out_; }

  const Engine& engine_of(const Task& task) const { return *engines_[task.series]; }
  const ScheduleRequest& request() const { return request_; }
  const std::vector<OperatorSpectrum>& spectra() const { return spectra_; }  // of the plan's operators
  const Prices& prices() const { return prices_; }
  double bytes() const;  // that it takes in memory

 private:
  void cut_tasks();
  void keep_shard();
  void regroup();

  const Plan& plan_;
  ScheduleRequest request_;
  Prices prices_;
  std::vector<OperatorSpectrum> spectra_;
  std::vector<const Engine*> engines_;  // by series
  TaskList list_;
  std::size_t task_numbers_ = 0;
  bool shares_vectors_ = false;  // with the other shards, in place of tasks
  EquivalentTuples left_out_;
};

std::span<const Task> tasks_of_series(std::span<const Task> tasks, std::size_t series);  // ordered by series

// Whether all of a task's signals at these samples are known, for one vector of the initial state.
bool covers(const Coverage& coverage, const Experiment& experiment, const Task& task, std::size_t vector,
            std::span<const std::size_t> samples);

}  // namespace qprobe
