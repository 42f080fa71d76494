#include "run/arrangement.hpp"

namespace qprobe {

Arrangement arrange(const Plan& plan, const SweepOptions& options, int ranks, double memory_per_rank) {
  ScheduleRequest request{.demanded = options.engine, .shard = options.shard, .ranks = ranks};
  request.symmetries =
      options.uses_symmetries ? find_symmetries(plan) : SweepSymmetries{"none sought, by --no-symmetry"};
  auto schedule = std::make_unique<Schedule>(plan, request);
  Placement placement = SweepCost(plan, *schedule).place(ranks, options.ranks_per_state, memory_per_rank);
  return {std::move(schedule), std::move(placement)};
}

}  // namespace qprobe
