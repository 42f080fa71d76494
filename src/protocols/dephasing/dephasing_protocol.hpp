// Dephasing (docs/explanation/continuous.md): one qubit starts in |+> and couples to one operator along a
// turning axis. Its coherence is exp(gamma + i phi) at each time.
#pragma once

#include <vector>

#include "experiment/series/readout_series.hpp"

namespace qprobe {

const Protocol& dephasing_protocol();

// Paths in the experiment's description.
inline constexpr const char* kRequestedTimes = "/dephasing/requested";  // by sample: 1 for the user's times
inline constexpr const char* kPulseTimes = "/dephasing/pulse_times";    // absent without pulses

// Takes a circuit whose read_times are the user's, and fills in its readouts. It appends more times where the
// phase could otherwise turn too far to be followed.
Experiment design_dephasing(const std::vector<ProbeOperator>& operators, Circuit& circuit);

void reconstruct_dephasing(const Experiment& experiment, Reconstruction& out);

}  // namespace qprobe
