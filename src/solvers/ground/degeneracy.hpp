// When two levels count as one, and what to tell the user where that is in doubt
// (docs/explanation/states.md).
#pragma once

#include <optional>
#include <span>
#include <string>

#include "model/operators/operator.hpp"

namespace qprobe {

class DegeneracyRule {
 public:
  explicit DegeneracyRule(const Operator& hamiltonian);

  // Levels closer than this count as one. `scale` is the norm of H.
  double resolution(double scale) const { return relative_resolution_ * scale; }

  // Why states with these energies, which count as one level, may be several. A clause for a message.
  std::optional<std::string> doubt(std::span<const double> energies, double scale) const;

 private:
  double relative_resolution_;
  double widest_ratio_ = 1.0;  // between a coefficient of H and the next smaller one
};

// A warning if the level above the ground state is very close. `gap` is the distance to it within the ground
// state's charge sectors, and `gap_to_others` that to the other charge sectors.
std::optional<std::string> near_level_warning(double gap, double gap_to_others, double scale);

}  // namespace qprobe
