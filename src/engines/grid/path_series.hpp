// The Chebyshev series that turn the vectors T_n(H) v of a path into U(t) v, for U(t) = exp(-i (H - E) t).
// Each charge sector has its own bounds on the energy, and so its own series.
#pragma once

#include <map>
#include <vector>

#include "engines/group_context.hpp"
#include "solvers/checkpoint.hpp"

namespace qprobe {

// Thrown on all ranks of a group when a recurrence finds energies beyond the bounds.
struct BoundsExceeded {
  Charge charge;
};

class PathSeries {
 public:
  PathSeries(GroupContext& group, double energy) : group_(group), energy_(energy) {}

  double energy() const { return energy_; }
  const Interval& bounds(const Charge& charge);  // collective on its first use
  void widen(const Charge& charge);              // throws ConvergenceError if that has not helped many times

  // How many vectors reach all times up to this one within the plan's tolerance.
  std::size_t terms(const Charge& charge, double time);
  std::vector<Complex> coefficients(const Charge& charge, double time);  // down to round-off

  void transfer(Snapshot& snapshot);

 private:
  GroupContext& group_;
  double energy_;
  std::map<Charge, Interval> bounds_;
  int widenings_ = 0;
};

}  // namespace qprobe
