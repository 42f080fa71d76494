// Whether cutting bosons to a number of levels shows in a state.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "qprobe/matter/ket.hpp"

namespace qprobe {

// The largest probability, over the sites, of the top level. It is 0 unless the sites are bosons, and leaves
// out charge sectors with too few particles to feel the cut. One pass over the amplitudes; collective.
// If probes add up to `reach` quanta, every level from which they would pass the cut counts as the top.
double top_level_occupation(const Ket& ket, int reach = 0);

// A warning if that is enough to matter. `state` names the ket, as in "the initial state".
std::optional<std::string> top_level_warning(double occupation, std::string_view state);

}  // namespace qprobe
