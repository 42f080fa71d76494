// Wave vectors of a lattice: the named points of its Brillouin zone, and those that fit a cluster. An open
// side of the cluster counts like a period.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "model/lattice/lattice.hpp"

namespace qprobe {

// G for the centre, and whichever of X, Y, Z, M, R and K the shape of the cell has.
std::map<std::string, Point> symmetry_points(const UnitCell& cell);

// One for each cell, in the first Brillouin zone, ascending.
std::vector<Point> allowed_momenta(const Lattice& lattice);

// The fractions of the way from one wave vector to another, in any zone, at which it fits the cluster.
// Ascending; the ends count. Throws InputError if they are too many.
std::vector<double> allowed_fractions(const Lattice& lattice, const Point& from, const Point& to,
                                      Budget& budget);

}  // namespace qprobe
