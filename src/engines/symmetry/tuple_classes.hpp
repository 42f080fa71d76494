// Sorts the tuples of a series into classes whose signals agree up to a sign.
#pragma once

#include <vector>

#include "engines/symmetry/sweep_symmetries.hpp"
#include "model/symmetry/operator_orbits.hpp"

namespace qprobe {

// Each tuple is classed by the first of the groups that lists the images of all its operators. The result is
// empty if no two tuples are equivalent.
TupleClasses tuple_classes(const Series& series, const std::vector<OperatorOrbits>& groups);

}  // namespace qprobe
