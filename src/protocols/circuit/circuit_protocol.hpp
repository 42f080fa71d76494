// Circuits (docs/explanation/continuous.md): qubits under any drive, couplings and pulses. Every Pauli
// product is read at each time, which gives the probe's density matrix.
#pragma once

#include <vector>

#include "experiment/series/readout_series.hpp"

namespace qprobe {

const Protocol& circuit_protocol();

// Fills in the circuit's readouts.
Experiment design_circuit(const std::vector<ProbeOperator>& operators, Circuit& circuit);

// Both are (sample, row, column), and NaN where a readout that the element needs is missing.
Array<Complex> density_matrices(const Series& series);
Array<double> density_matrix_variances(const Series& series);  // from shots

}  // namespace qprobe
