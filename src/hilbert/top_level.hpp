// How much of a state of bosons lies in the levels next to their cut.
#pragma once

#include <span>

#include "hilbert/ket.hpp"

namespace qprobe {

// The largest mean, over the sites, of weights(site, level) in the state that the kets make up together.
// Charge sectors with a conserved number of particles below `fewest` count as 0. One pass over the
// amplitudes; collective.
double top_level_occupation(std::span<const Ket> kets, const Array<double>& weights, int fewest);

}  // namespace qprobe
