#include "engines/cost/cost_estimator.hpp"

#include "engines/engine.hpp"

namespace qprobe {

void CostEstimator::note_peak(double while_evolving, double otherwise) {
  double cached = 0.0;
  for (const auto& [history, branch] : branches.entries())
    cached += branch->vector->amplitudes * static_cast<double>(1 + branch->ahead.size());
  estimate.evolving_amplitudes = std::max(estimate.evolving_amplitudes, cached + while_evolving);
  estimate.peak_amplitudes = std::max(estimate.peak_amplitudes, cached + otherwise);
}

CostEstimate estimate_cost(const Plan& plan, const Schedule& schedule, const CacheLimits& limits) {
  CostEstimate estimate{limits};
  CostEstimator estimator(plan, schedule, estimate);
  const std::span<const Task> all = schedule.tasks();
  for (std::size_t first = 0, last = 0; first < all.size(); first = last) {
    const Series& series = plan.experiment.series[all[first].series];
    const CostEstimate before = estimate;
    double signals = 0.0;
    double all_signals = 0.0;
    for (estimator.reset(); last < all.size() && all[last].series == all[first].series; ++last) {
      all_signals += static_cast<double>(all[last].signals());
      if (!estimator.over_budget())
        signals += schedule.engine_of(all[last]).estimate(series, all[last], estimator);
      if (last == 0) estimate.first_task_time = estimate.evolved_time;
    }
    const double unseen = all_signals / signals - 1.0;
    estimate.evolutions += unseen * (estimate.evolutions - before.evolutions);
    estimate.evolved_time += unseen * (estimate.evolved_time - before.evolved_time);
    estimate.seconds += unseen * (estimate.seconds - before.seconds);
  }
  return estimate;
}

}  // namespace qprobe
