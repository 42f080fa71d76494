// How to place a sweep on the ranks: how many share a state, and how many branches each group keeps, so that
// it fits in memory with the least work.
//
//   const Placement placement = SweepCost(plan, schedule).place(ranks, 0, bytes_per_rank);
#pragma once

#include <cmath>
#include <map>
#include <vector>

#include "engines/cost/cost_estimate.hpp"
#include "engines/cost/dense_use.hpp"
#include "run/fixed_cost.hpp"

namespace qprobe {

struct Placement {
  int ranks_per_state = 1;
  int groups = 1;
  int threads = 1;  // of each rank
  int workers = 1;  // of those threads, so many take units of their own; with 1, all share each state
  CostEstimate estimate;
  double bytes_per_rank = 0.0;
  double bytes_per_worker = 0.0;  // what one more would add
  FixedCost fixed;                // its part that more ranks do not shrink
  bool fits = true;
  double initial_vectors = 1.0;  // of this shard. A degenerate mixture counts as one, its size being unknown
  double units = 0.0;
  DenseUse dense;

  // How many times the estimated work the busiest group does.
  double share_of_busiest() const;
};

class SweepCost {
 public:
  // If the work takes more than `hopeless_seconds` with the least memory, no more memory is tried.
  SweepCost(const Plan& plan, const Schedule& schedule, double hopeless_seconds = HUGE_VAL);

  // With `ranks_per_state` 0, it takes the fewest that fit, or more if there are too few units for the
  // groups.
  Placement place(int ranks, int ranks_per_state, double memory_per_rank) const;

 private:
  double units() const { return members_ * static_cast<double>(schedule_.tasks().size()); }
  Placement place_with(int ranks, int ranks_per_state, double preparing, double memory_per_rank) const;
  void limit_store(Placement& placement, double preparing, double memory_per_rank) const;
  double sweeping_bytes(const CostEstimate& estimate, int ranks_per_state) const;
  double bytes_per_rank(const CostEstimate& estimate, double preparing, int ranks_per_state) const;

  const Plan& plan_;
  const Schedule& schedule_;
  double members_ = 1.0;
  FixedCost fixed_;
  std::vector<CostEstimate> estimates_;               // by rising memory and falling work
  mutable std::map<double, CostEstimate> in_blocks_;  // by the number of blocks that a store is cut into
};

// Says how much is needed, and what to do about it.
InputError too_large(const Placement& placement, const Plan& plan, double memory_per_rank);

}  // namespace qprobe
