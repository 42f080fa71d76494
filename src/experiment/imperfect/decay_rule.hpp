// How the decay of the probe combines with a coupling that lasts. Where the two commute, the decay is a
// factor on each readout, which is simulated and removed exactly. Otherwise it takes quantum trajectories.
#pragma once

#include "experiment/imperfect/imperfections.hpp"
#include "experiment/probes/families.hpp"
#include "experiment/series/circuit.hpp"

namespace qprobe {

struct DecayRule {
  bool dephasing_commutes = false;  // every coupling is along Z, and every pulse keeps that axis
  bool is_factor = false;           // so is all decay: exp(-t / T2) for each X or Y of a readout
  bool is_exact = false;            // it is a factor, or there is no decay
};

DecayRule decay_rule(const Imperfections& probe, const std::vector<Setup>& of_windows);
DecayRule decay_rule(const Imperfections& probe, const Circuit& circuit);

}  // namespace qprobe
