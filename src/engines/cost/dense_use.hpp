// Which charge sectors a sweep is expected to diagonalise, and what that changes in its time and memory.
#pragma once

#include <set>

#include "engines/cost/cost_estimate.hpp"
#include "solvers/evolution/diagonaliser.hpp"

namespace qprobe {

struct DenseUse {
  double room = 0.0;   // the bytes that a group's first rank has left for dense matrices,
  double bytes = 0.0;  // and those that it is expected to take
  std::set<Charge> charges;
  double saved_seconds = 0.0;
  double spent_seconds = 0.0;
};

// For a group that does the estimated work so many times over.
DenseUse dense_use(const CostEstimate& estimate, double times, double room);

DensePolicy dense_policy(const Plan& plan, const Prices& prices,
                         const DenseUse& use);  // the plan must outlive it

}  // namespace qprobe
