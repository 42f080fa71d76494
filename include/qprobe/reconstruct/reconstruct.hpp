// Probe signals to physics. Nothing here can see a Hamiltonian or a state.
#pragma once

#include <string>
#include <vector>

#include "qprobe/experiment/experiment.hpp"

namespace qprobe {

struct Reconstruction {
  Archive result;  // the datasets of RESULT.h5
  std::vector<std::string> warnings;
};

Reconstruction reconstruct(const Experiment& experiment);

// The part of each protocol.
void reconstruct_correlators(const Experiment& experiment, Reconstruction& out);
void reconstruct_spectrum(const Experiment& experiment,
                          Reconstruction& out);  // if asked; after the correlators
void reconstruct_entropy(const Experiment& experiment, Reconstruction& out);
void reconstruct_always_on(const Experiment& experiment, Reconstruction& out);
void reconstruct_dephasing(const Experiment& experiment, Reconstruction& out);
void reconstruct_circuit(const Experiment& experiment, Reconstruction& out);

}  // namespace qprobe
