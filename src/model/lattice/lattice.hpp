// A finite piece of a lattice, open or periodic, and the bonds that steps make on it. A cell's sites are
// consecutive, and the cells count with the last direction fastest.
//
//   const Lattice lattice = Lattice::torus(named_cells().at("kagome"), {{2, -1}, {0, 3}});
//   const Bonds nearest = each_pair_once(lattice.bonds_of(lattice.cell().shell(1, budget), budget));
#pragma once

#include <utility>
#include <vector>

#include "model/lattice/unit_cell.hpp"

namespace qprobe {

using Bonds = std::vector<std::pair<int, int>>;
using Periods = std::vector<std::vector<int>>;  // each in units of the cell's vectors

class Lattice {
 public:
  Lattice() = default;
  static Lattice box(UnitCell cell, const std::vector<int>& shape, const std::vector<bool>& periodic);
  // There is a period for each vector, and cells_in them is not 0. The cells fill their parallelogram.
  static Lattice torus(UnitCell cell, const Periods& periods);
  static Lattice graph(int sites, Array<double> positions);  // these may be empty

  const UnitCell& cell() const { return cell_; }
  const Geometry& geometry() const { return geometry_; }
  int sites() const { return geometry_.sites; }
  bool is_graph() const { return cell_.vectors.empty(); }
  // The Cartesian sides of the cluster, whether they are periodic or not.
  const std::vector<Point>& sides() const { return sides_; }

  // By step, and then by cell. A step that leaves an open lattice, or returns to its site, makes no bond.
  Bonds bonds_of(const std::vector<LatticeStep>& steps, Budget& budget) const;

 private:
  void place_sites(const Periods& periods, bool fills_parallelogram);
  std::vector<int> coordinates_of(int cell) const;
  int cell_at(const std::vector<int>& coordinates) const;  // -1 outside an open lattice

  UnitCell cell_;
  Periods triangle_;  // periods that span the same torus, with zeros below the diagonal
  std::vector<bool> periodic_;
  std::vector<Point> sides_;
  Geometry geometry_;
};

// The size of the determinant, for at most three periods.
double cells_in(const Periods& periods);

// A pair that is joined both ways keeps the bond from its lower site.
Bonds each_pair_once(const Bonds& bonds);

}  // namespace qprobe
