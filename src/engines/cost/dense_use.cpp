#include "engines/cost/dense_use.hpp"

#include <algorithm>

namespace qprobe {

DenseUse dense_use(const CostEstimate& estimate, double times, double room) {
  DenseUse use{room};
  double kept = 0.0;
  const auto take = [&](const DenseCandidate& candidate) {
    if (kept + candidate.cost.peak_bytes() > room) return false;
    use.bytes = std::max(use.bytes, kept + candidate.cost.peak_bytes());
    kept += candidate.cost.kept_bytes();
    use.saved_seconds += times * candidate.saving;
    return true;
  };
  for (const auto& [charge, candidate] : estimate.dense) {
    if (times * candidate.saving < candidate.cost.worthwhile() || !take(candidate)) continue;
    use.charges.insert(charge);
    use.spent_seconds += candidate.cost.diagonalising();
  }
  if (estimate.joint_dense.saving > 0.0) take(estimate.joint_dense);
  return use;
}

DensePolicy dense_policy(const Plan& plan, const Prices& prices, const DenseUse& use) {
  return {
      use.room, use.charges,
      [prices](const Charge& charge, double time) { return prices.stepping(charge, time, false); },
      [prices, &plan](const Charge& charge) { return prices.product(plan.hamiltonian, {charge}, false); }};
}

}  // namespace qprobe
