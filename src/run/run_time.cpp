#include "run/run_time.hpp"

#include <algorithm>
#include <cmath>

#include "basis/basis.hpp"

namespace qprobe {
namespace {

// How much quicker so many ranks act on a charge sector than one does. Each doubling of its owners adds about
// as many remote rows again, which cost a third of the arithmetic within a node or on a fast network.
double speed_up(double states, int ranks) {
  const double owners = owners_of(states, ranks);
  return owners / (1.0 + std::log2(owners) / 3.0);
}

double sweep_seconds_on(const Placement& placement, double vectors) {
  const CostEstimate& estimate = placement.estimate;
  if (placement.units == 0.0 || estimate.seconds == 0.0) return 0.0;
  const double tasks = placement.units / placement.initial_vectors;
  const double units = std::ceil(tasks * vectors);
  // The busiest group does so many times the estimated work. It also evolves its first task's ancestors anew.
  double times = std::ceil(units / placement.groups) / tasks;
  const double first_task = estimate.first_task_seconds / estimate.seconds;
  if (times < 1.0) times = std::min(times + std::max(first_task - 1.0 / tasks, 0.0), 1.0);

  const DenseUse dense = dense_use(estimate, times);
  const double shared =
      times * (estimate.seconds - estimate.unshared_seconds) - dense.saved_seconds + estimate.setup_seconds +
      Prices::pass(2.0 * std::max(estimate.evolving_amplitudes, estimate.peak_amplitudes), true);
  return std::max(shared, 0.0) / speed_up(estimate.largest_sector, placement.ranks_per_state) +
         times * estimate.unshared_seconds + dense.spent_seconds;
}

}  // namespace

double sweep_seconds(const Placement& placement) {
  return sweep_seconds_on(placement, placement.initial_vectors);
}

}  // namespace qprobe
