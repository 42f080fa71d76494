// A cut divides the modes into two halves, so that a state is a matrix psi[left][right] (Lin 1990).
#pragma once

#include <vector>

#include "model/operators/charges.hpp"

namespace qprobe {

inline constexpr int kMostRightModes = 64;  // so that rows stay short in sectors of a few particles more

// Each half lists its modes, the most significant first. Fermions are created in this order, left first.
struct Cut {
  Space space;
  ChargeRule rule;
  std::vector<int> left;
  std::vector<int> right;
};

// A cut whose rows, in the charge sector `typical`, are long enough to vectorise and short enough to cache.
Cut choose_cut(const Operator& hamiltonian, const ChargeRule& rule, const Charge& typical);

// A charge sector is one dense block for each way to share its charge between the halves.
struct BlockShape {
  Charge left;
  Charge right;
  double rows = 0.0;
  double width = 0.0;
};

std::vector<BlockShape> block_shapes(const Cut& cut, const Charge& charge);

}  // namespace qprobe
