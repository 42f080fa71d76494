// A way to compute signals. An engine cuts a series into tasks, estimates what each costs, and runs them. The
// sweep does the rest: it shares tasks among groups of ranks, journals signals, and says when to save.
//
//   const Schedule schedule(plan, engine_named("joint"));
//   schedule.engine_of(task).start(context)->run(series, task);
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "engines/branching/branch_kets.hpp"
#include "io/journal/journal.hpp"
#include "solvers/checkpoint.hpp"

namespace qprobe {

// What an engine saves in the middle of a task, beside the branch cache.
struct TaskCheckpoint {
  std::size_t part = 0;  // tells apart the checkpoints of one task
  Snapshot::Transfer transfer;
};

// What a running engine gets from the sweep, on one group of ranks. All is about the current task and the
// current vector of the initial state, and is collective on the group.
class TaskContext {
 public:
  virtual GroupContext& group() = 0;
  virtual const Schedule& schedule() const = 0;
  virtual KetDynamics& dynamics() = 0;
  virtual Branches& branches() = 0;   // unkicked_at gives any engine the initial vector, evolved to a time
  virtual double weight() const = 0;  // of the initial vector in the state
  virtual double eigenvalue() const = 0;  // of the initial vector under group().hamiltonian, if it has one

  // Whether an earlier attempt has saved the signal, or all of the task's signals at these samples.
  virtual bool is_saved(std::size_t signal) const = 0;
  virtual bool are_saved(std::span<const std::size_t> samples) const = 0;
  virtual void record(std::vector<SignalValue> values) = 0;  // only those of the first rank count

  // Reports progress in mid-evolution, counted in signals. It may save a checkpoint, and throws if the job
  // must then stop.
  virtual void pause(double signals, const TaskCheckpoint& checkpoint = {}) = 0;
  // The same once so many more signals have been recorded.
  virtual void finish(double signals) = 0;
  // False if no earlier attempt left a sound checkpoint of this part.
  virtual bool restore(const TaskCheckpoint& checkpoint) = 0;

 protected:
  ~TaskContext() = default;
};

// An engine at work on one group of ranks. It may keep what later tasks can use.
class TaskRunner {
 public:
  virtual ~TaskRunner() = default;
  virtual void run(const Series& series, const Task& task) = 0;  // records each signal that is not saved
};

class CostEstimator;

inline constexpr const char* kNeedsQubits = "other probes than pointer, parallel and shadows";

class Engine {
 public:
  virtual ~Engine() = default;
  virtual std::string name() const = 0;  // for --engine, and in the names of checkpoints

  // What the series lacks for this engine; empty if the engine can run it.
  virtual std::string obstacle(const Plan& plan, const Series& series) const = 0;
  // Adds the tasks of a series for which this is the first of engines() without an obstacle.
  virtual void add_tasks(const Plan& plan, std::size_t series, const std::vector<OperatorSpectrum>& spectra,
                         TaskList& list) const = 0;

  // An engine that does better on other tasks says so. It is then given those of one series, and adds its own
  // for the same signals, by ascending number.
  virtual bool regroups() const { return false; }
  virtual void regroup(const Plan& /*plan*/, const Schedule& /*schedule*/, std::span<const Task> tasks,
                       TaskList& list) const {
    list.tasks.insert(list.tasks.end(), tasks.begin(), tasks.end());
  }

  // Goes through a task with sizes in place of kets, and returns how many of its signals that covered.
  virtual std::size_t estimate(const Series& series, const Task& task, CostEstimator& estimator) const = 0;
  // What it keeps on each rank beside kets and tables, for those of the schedule's tasks that it runs.
  virtual double kept_bytes(const Plan& /*plan*/, const Schedule& /*schedule*/) const { return 0.0; }
  // Whether it takes each task's whole tree from the branch cache, so that groups gain from sharing branches.
  virtual bool evolves_trees() const { return false; }

  virtual std::unique_ptr<TaskRunner> start(TaskContext& context) const = 0;
};

// The first that can run a series cuts its tasks. `--engine auto` runs it by that one, or by one that
// regroups the tasks if that is quicker.
const std::vector<const Engine*>& engines();

// Null for "auto". Throws InputError for an unknown name.
const Engine* engine_named(const std::string& name);

}  // namespace qprobe
