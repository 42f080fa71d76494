// The timing of a series' kicks or windows, for a caller that says itself what each slot does to the probe.
#pragma once

#include <cstddef>
#include <functional>

#include "experiment/series/circuit.hpp"

namespace qprobe {

// How long before and after its time a slot is coupled; 0 for a kick.
double window_reach(const Series& series);

// A circuit with no preparation and no readout of the probe. A slot with an empty generator does nothing.
Circuit slot_circuit(const Series& series, std::size_t sample, std::size_t tuple, bool reads_matter,
                     const std::function<Matrix(std::size_t slot)>& generator_of);

}  // namespace qprobe
