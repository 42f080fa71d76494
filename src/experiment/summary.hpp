// The first rows of a result as text, beside the exact values where the sweep computed them.
#pragma once

#include <string>
#include <vector>

#include "base/archive.hpp"

namespace qprobe {

// The sectors of the highest order in the result; empty if it has none.
std::string summarise_sectors(const Archive& result, const Archive& simulation);

// One row for each time, of whichever `columns` the group has. `exact` is by time, or null.
std::string summarise_over_time(const Archive& result, const std::string& group,
                                const std::vector<std::string>& columns, const Array<double>* exact);

}  // namespace qprobe
