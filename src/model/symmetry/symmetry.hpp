// A permutation of the sites, perhaps together with the spin flip, as it acts on basis states and operators.
#pragma once

#include <vector>

#include "model/operators/operator.hpp"

namespace qprobe {

struct Symmetry {
  std::vector<int> sites;  // where each one goes
  bool flips = false;
};

// A basis state with the level n in mode m goes to one with that level in the mode to[m]. If reverses[m], the
// level there counts from the top.
struct ModeMap {
  std::vector<int> to;
  std::vector<bool> reverses;
};

ModeMap mode_map(const Space& space, const Symmetry& symmetry);

}  // namespace qprobe
