// Cache blocking of the hops among the most significant modes.
#pragma once

#include "basis/tables/tables.hpp"

namespace qprobe {

// Moves them out of the tables of a rank's rows, if they are enough to pay for a second pass.
FarHops take_far_hops(Tables& tables, const std::vector<RowRange>& ranges);

}  // namespace qprobe
