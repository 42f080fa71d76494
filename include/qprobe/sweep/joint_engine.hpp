// The literal simulation: probe and matter evolve together. Collective.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "qprobe/sweep/workbench.hpp"

namespace qprobe {

// Enough to go on from between two steps.
struct JointState {
  std::vector<Ket> components;  // of the matter, by the probe's basis state
  std::vector<double> cursor;   // the engine's own notes; the first is the time
};

struct JointHooks {
  // The mean of each readout at read_times[read]. Reading the matter gives its mean and its mean square.
  std::function<void(std::size_t read, std::span<const double> values)> record;
  std::function<void(const JointState&)> between_steps;  // may throw to stop the run
};

// `matter` is the state at circuit.start.
JointState start_circuit(const Circuit& circuit, const Ket& matter);

// Runs to the last readout, from the start or from a state that between_steps was shown.
void run_circuit(Workbench& bench, const Circuit& circuit, JointState state, const JointHooks& hooks);

}  // namespace qprobe
