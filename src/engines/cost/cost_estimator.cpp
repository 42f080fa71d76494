#include "engines/cost/cost_estimator.hpp"

#include <algorithm>
#include <span>

#include "engines/engine.hpp"

namespace qprobe {
namespace {

// Finding a task, and the bookkeeping and the journal for one of its signals.
constexpr double kSecondsPerTask = 3e-6;
constexpr double kSecondsPerSignal = 4e-8;

// Tasks that share no branches can be taken in any order, and later ones mostly take longer. So of many, an
// even selection is estimated. An odd step does not stay on one setting of a few.
std::size_t step_through(std::span<const Task> tasks, const Engine& engine) {
  constexpr std::size_t kEnoughTasks = 2000;
  return engine.evolves_trees() || engine.regroups() ? 1 : tasks.size() / kEnoughTasks | 1U;
}

// Adds `unseen` times what was counted since `before`.
void extrapolate(CostEstimate& estimate, const CostEstimate& before, double unseen) {
  for (const auto sum : {&CostEstimate::evolutions, &CostEstimate::evolved_time, &CostEstimate::seconds,
                         &CostEstimate::unshared_seconds})
    estimate.*sum += unseen * (estimate.*sum - before.*sum);
  estimate.joint_dense.saving += unseen * (estimate.joint_dense.saving - before.joint_dense.saving);
  for (auto& [charge, candidate] : estimate.dense) {
    const auto earlier = before.dense.find(charge);
    candidate.saving +=
        unseen * (candidate.saving - (earlier == before.dense.end() ? 0.0 : earlier->second.saving));
  }
}

}  // namespace

void CostEstimator::note_peak(double while_evolving, double otherwise) {
  double cached = 0.0;
  for (const auto& [history, branch] : branches.entries())
    cached += branch->vector->amplitudes * static_cast<double>(1 + branch->ahead.size());
  estimate.evolving_amplitudes = std::max(estimate.evolving_amplitudes, cached + while_evolving);
  estimate.peak_amplitudes = std::max(estimate.peak_amplitudes, cached + otherwise);
}

void CostEstimator::count_unshared(double seconds) {
  estimate.seconds += seconds;
  estimate.unshared_seconds += seconds;
}

CostEstimate estimate_cost(const Plan& plan, const Schedule& schedule, const CacheLimits& limits) {
  CostEstimate estimate{limits};
  CostEstimator estimator(plan, schedule, estimate);
  for (std::size_t index = 0; index < plan.experiment.series.size(); ++index) {
    const std::span<const Task> tasks = tasks_of_series(schedule.tasks(), index);
    if (tasks.empty()) continue;
    const Engine& engine = schedule.engine_of(tasks.front());
    const CostEstimate before = estimate;
    const std::size_t step = step_through(tasks, engine);
    double signals = 0.0;
    estimator.reset();
    for (std::size_t task = 0; task < tasks.size() && !estimator.over_budget(); task += step) {
      signals += engine.estimate(plan.experiment.series[index], tasks[task], estimator);
      if (&tasks[task] != schedule.tasks().data()) continue;
      estimate.first_task_time = estimate.evolved_time;
      estimate.first_task_seconds = estimate.seconds;
    }
    double all_signals = 0.0;
    for (const Task& task : tasks) all_signals += static_cast<double>(task.signals());
    extrapolate(estimate, before, all_signals / signals - 1.0);
    estimator.count_unshared(kSecondsPerTask * tasks.size() + kSecondsPerSignal * all_signals);
  }
  return estimate;
}

}  // namespace qprobe
