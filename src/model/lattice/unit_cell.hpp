// The unit cell of an infinite lattice, the named ones, and the steps from a site to its neighbours.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "model/lattice/geometry.hpp"
#include "model/operators/budget.hpp"

namespace qprobe {

// Lengths that agree to this fraction count as equal, so that 0.866 can be typed for sqrt(3)/2.
inline constexpr double kTypedPrecision = 1e-3;

// From a site of one cell to a site of the cell that lies so many vectors on.
struct LatticeStep {
  int from = 0;
  int to = 0;
  std::vector<int> cells;
};

struct UnitCell {
  std::vector<Point> vectors;  // independent; a graph is one cell with none
  std::vector<Point> sites;
  std::map<std::string, Point> bond_types;

  static UnitCell hypercubic(std::size_t directions);
  Point vector_of(const LatticeStep& step) const;

  // The steps of the n-th shortest length, each one way only: so that the last non-zero component is
  // positive. Shell 0 joins sites in the same place. Empty if there are not so many shells.
  std::vector<LatticeStep> shell(int n, Budget& budget) const;
  // Those whose vector is this one.
  std::vector<LatticeStep> steps_along(const Point& vector, Budget& budget) const;
};

const std::map<std::string, UnitCell>& named_cells();

}  // namespace qprobe
