// Circuits (docs/explanation/continuous.md): qubits under any drive, couplings and pulses. Every Pauli
// product is read at each time, which gives the probe's density matrix.
#pragma once

#include <vector>

#include "experiment/series/readout_series.hpp"

namespace qprobe {

const Protocol& circuit_protocol();

// Fills in the circuit's readouts.
Experiment design_circuit(const std::vector<ProbeOperator>& operators, Circuit& circuit);

}  // namespace qprobe
