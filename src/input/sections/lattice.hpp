// The sites of a run file, and the bonds between them.
#pragma once

#include <vector>

#include "input/values/reader.hpp"

namespace qprobe::run_file {

using Bonds = std::vector<std::pair<int, int>>;

struct Lattice {
  Geometry geometry;
  std::vector<int> shape;  // empty for a graph
  Bonds bonds;             // between neighbours, or as listed

  // A pair that the offset reaches both ways is one bond; one that leaves the lattice or stays put is none.
  Bonds bonds_along(const std::vector<int>& offset) const;
};

Lattice read_lattice(Reader& reader, const Entry& entry);
Bonds read_bonds(Reader& reader, const Entry& entry, int sites);

}  // namespace qprobe::run_file
