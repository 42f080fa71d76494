// A few random basis states of a charge sector. They tell what an operator does there without a ket: how
// often its terms act, and roughly where its spectrum ends. The same arguments draw the same states.
//
//   const auto [lowest, highest] = SectorSample(space, rule, charge).energy_range(hamiltonian);
#pragma once

#include <array>
#include <map>
#include <vector>

#include "model/operators/charges.hpp"

namespace qprobe {

class SectorSample {
 public:
  SectorSample(const Space& space, const ChargeRule& rule, const Charge& charge);

  double states() const { return states_; }
  // The share of the basis states on which the term does not vanish.
  double chance(const Term& term) const;
  // A guess, mostly within 15% of the half width. It is no bound.
  std::array<double, 2> energy_range(const Operator& hamiltonian) const;

 private:
  double hopping_radius(const Operator& hamiltonian) const;

  Space space_;
  ChargeRule rule_;
  double states_;
  std::vector<std::vector<int>> drawn_;                // the levels of each; none if they cannot be numbered
  std::map<const Mode*, std::vector<double>> shares_;  // of the levels, for each kind of mode
};

}  // namespace qprobe
