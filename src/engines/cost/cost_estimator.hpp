// What an engine works with while it estimates the cost of its tasks (cost_estimate.hpp).
#pragma once

#include "engines/cost/ket_sizes.hpp"
#include "engines/cost/operator_tables.hpp"

namespace qprobe {

class CostEstimator {
 public:
  CostEstimator(const Plan& of, const Schedule& by, CostEstimate& into)
      : plan(of),
        schedule(by),
        estimate(into),
        sizes(of, by, into),
        branches(sizes, into.limits),
        tables(of) {}

  // An estimate must be quick, so a series gets a budget of branches, and the rest of it is extrapolated.
  void spend(std::size_t count) { spent_ += count; }
  bool over_budget() const { return spent_ > kBudget; }
  void reset() { spent_ = 0; }

  // The amplitudes that an engine holds in addition to the cached branches: during an evolution, and at its
  // peak between evolutions.
  void note_peak(double while_evolving, double otherwise);
  // Work on single numbers, which takes as long on any number of ranks.
  void count_unshared(double seconds);

  const Plan& plan;
  const Schedule& schedule;
  CostEstimate& estimate;
  SizeDynamics sizes;
  BranchCache<SizeDynamics> branches;
  OperatorTables tables;

 private:
  static constexpr std::size_t kBudget = 20000;
  std::size_t spent_ = 0;
};

}  // namespace qprobe
