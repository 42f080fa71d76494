// Entropies straight from the state, for --reference. They are the check on the estimates, never their
// source.
#pragma once

#include "engines/initial_state/ensemble.hpp"

namespace qprobe {

// The datasets under /reference. A region that does not fit in memory is NaN, with a warning. Collective.
Archive exact_entropies(const ReferenceInput& input);

}  // namespace qprobe
