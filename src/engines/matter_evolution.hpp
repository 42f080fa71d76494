// The evolution of the matter alone from one time to another, under its Hamiltonian and any drive.
// Collective.
#pragma once

#include <optional>

#include "engines/joint/stepper.hpp"

namespace qprobe {

class MatterEvolution {
 public:
  explicit MatterEvolution(GroupContext& group) : group_(group) {}

  // Whether a drive may act between the times. Only then must the first be the earlier.
  bool is_driven(double from, double to) const { return !group_.drive.empty() && std::max(from, to) > 0.0; }

  // Goes all the way or, under a drive, one step of it. Returns the time reached.
  double advance(Ket& ket, double from, double to);

  void evolve(Ket& ket, double from, double to) {
    while (from != to) from = advance(ket, from, to);
  }

 private:
  GroupContext& group_;
  std::optional<joint::Stepper> stepper_;
};

}  // namespace qprobe
