// Sectors and strings computed straight from the state, without any probe, for --reference to compare with.
#pragma once

#include "engines/initial_state/ensemble.hpp"

namespace qprobe {

// The datasets under /reference. Collective.
Archive exact_correlators(const ReferenceInput& input);

}  // namespace qprobe
