// The series of a protocol that runs one Circuit and reads the probe at several times. Its samples are those
// times, and its settings the readouts.
#pragma once

#include <vector>

#include "experiment/probe_request.hpp"
#include "experiment/protocol.hpp"
#include "experiment/series/circuit.hpp"

namespace qprobe {

// Throws InputError unless the probe can be read at the circuit's times, with `readouts` signals at each.
void check_read_times(const Circuit& circuit, std::size_t readouts);

// An experiment with that one series, in a group named after the protocol.
Experiment readout_experiment(const Protocol& protocol, const std::vector<ProbeOperator>& operators,
                              const Circuit& circuit);

// The series again, from a data file. Throws InputError if it has another shape.
const Series& readout_series(const Experiment& experiment);

}  // namespace qprobe
