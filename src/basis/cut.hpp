// A cut divides the modes into two halves, so that a state is a matrix psi[left][right] (Lin 1990).
#pragma once

#include <memory>
#include <vector>

#include "basis/configurations.hpp"

namespace qprobe {

inline constexpr int kMostRightModes = 64;  // so that rows stay short in sectors of a few particles more

// Each half lists its modes, the most significant first. Fermions are created in this order, left first.
struct Cut {
  Space space;
  ChargeRule rule;
  std::vector<int> left;
  std::vector<int> right;
  std::shared_ptr<const Trellis> trellis;  // through both halves, if modes exclude each other

  // A boundary is a state of the trellis between the halves: the right modes that a row excludes.
  int boundaries() const { return trellis ? trellis->states(left.size()) : 1; }
  Configurations rows(const Charge& charge, int boundary) const {
    return {space, rule, left, charge, {trellis.get(), 0, boundary, true}};
  }
  Configurations columns(const Charge& charge, int boundary) const {
    return {space, rule, right, charge, {trellis.get(), left.size(), boundary}};
  }
};

// A cut whose rows, in the charge sector `typical`, are long enough to vectorise and short enough to cache.
Cut choose_cut(const Operator& hamiltonian, const ChargeRule& rule, const Charge& typical);

// A charge sector is one dense block for each way to share its charge between the halves, and for each
// boundary.
struct BlockShape {
  Charge left;
  Charge right;
  double rows = 0.0;
  double width = 0.0;
  int boundary = 0;
};

std::vector<BlockShape> block_shapes(const Cut& cut, const Charge& charge);

}  // namespace qprobe
