// The readouts of the dephasing and circuit protocols, and the probe's state from them by linear inversion.
#pragma once

#include <vector>

#include "qprobe/experiment/circuit.hpp"
#include "qprobe/experiment/requests.hpp"

namespace qprobe {

// In the description of a dephasing experiment.
inline constexpr const char* kDephasingRequested =
    "/dephasing/requested";  // by sample: 1 for the user's times
inline constexpr const char* kDephasingPulses = "/dephasing/pulse_times";  // absent without pulses

// Both take a circuit whose read_times are the user's, fill in its readouts, and return one series whose
// samples are the read_times. Dephasing appends read times where the phase could otherwise turn too far.
Experiment design_dephasing(const std::vector<ProbeOperator>& operators, Circuit& circuit);
Experiment design_circuit(const std::vector<ProbeOperator>& operators, Circuit& circuit);

// Both are (sample, row, column), and NaN where a readout that the element needs is missing.
Array<Complex> density_matrices(const Series& series);
Array<double> density_matrix_variances(const Series& series);  // from shots

}  // namespace qprobe
