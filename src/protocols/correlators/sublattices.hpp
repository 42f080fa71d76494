// Which sites a translation can carry onto each other, as far as their positions show.
//
// The periods of a cluster are not recorded. So a vector counts as a translation if it takes a fair share of
// the sites onto sites, and none to an empty place inside the cluster, such as the centre of a hexagon.
#pragma once

#include <vector>

#include "base/array.hpp"

namespace qprobe {

// For each row of `positions` (site, direction), the first row that lies on the same sublattice.
std::vector<std::size_t> sublattices_of(const Array<double>& positions);

}  // namespace qprobe
