// An imperfect probe in a series of readouts (readout_series.hpp): the settings that its errors call for, and
// their removal from the signals.
#pragma once

#include "experiment/experiment.hpp"
#include "experiment/series/circuit.hpp"

namespace qprobe {

// In the description, if DecayRule::is_factor holds for the circuit.
inline constexpr const char* kDecayIsFactor = "/probe/decay_is_factor";

// Gives the experiment's series this probe. Where a preparation error does more than scale the readouts, they
// are repeated on the states of preparations.hpp.
void make_readouts_imperfect(const Imperfections& probe, const Circuit& circuit, Experiment& experiment);

// The series with one setting for each readout, whose signals and errors are summed over those states.
Series over_preparations(const Experiment& experiment);

// How a qubit's Pauli operators then appear at some time: as gain x the true mean + offset.
struct ReadoutGain {
  double transverse = 1.0;
  double longitudinal = 1.0;
  double offset = 0.0;
};

ReadoutGain readout_gain(const Experiment& experiment, std::size_t qubit, double time);

// The error that stands for round-off in a signal, where a gain may magnify it.
double round_off_error(const ReadoutGain& gain);

// How many times the shots of a perfect probe it takes for the same error of a readout of X on all qubits.
double readout_shot_factor(const Experiment& experiment, double time);

}  // namespace qprobe
