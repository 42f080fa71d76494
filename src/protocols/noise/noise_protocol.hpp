// Noise spectroscopy (docs/explanation/noise.md): one qubit starts in |+>, couples to one operator along Z,
// and is refocused by pi pulses. Its decay at each spacing of the pulses is inverted for the operator's
// spectrum.
#pragma once

#include "experiment/probe_request.hpp"
#include "experiment/protocol.hpp"
#include "experiment/series/circuit.hpp"
#include "protocols/noise/pulse_sequence.hpp"

namespace qprobe {

const Protocol& noise_protocol();

// What the experiment's description holds.
struct NoiseScan {
  PulseSequence sequence;
  double strength = 0.0;  // g of (g/2) Z x M
  std::vector<double> spacings;

  // Throws InputError if it is absent or damaged.
  static NoiseScan recorded_in(const Experiment& experiment);
  // The preparation, pulses and readouts at one spacing, without the coupling.
  Circuit circuit(double spacing) const;
};

// Throws InputError, with the key at fault.
Experiment design_noise(const std::vector<ProbeOperator>& operators, const NoiseScan& scan);

void reconstruct_noise(const Experiment& experiment, Reconstruction& out);

}  // namespace qprobe
