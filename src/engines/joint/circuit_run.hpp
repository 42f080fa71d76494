// Runs one circuit: probe and matter evolve together, and the probe is read on the way. Collective.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "engines/group_context.hpp"
#include "solvers/checkpoint.hpp"

namespace qprobe {

// Enough to go on from between two steps.
struct JointState {
  std::vector<Ket> components;  // of the matter, by the probe's basis state
  double time = 0.0;
  std::size_t events_done = 0;  // kicks, jumps, readouts, and quadrature nodes of a readout's window
  double mean = 0.0;            // of a readout of the matter, as far as its window has been summed
  double mean_square = 0.0;

  void transfer(Snapshot& snapshot) {
    for (Ket& component : components) snapshot.keep(component);
    snapshot.keep(time, events_done, mean, mean_square);
  }
};

// What the kets of a JointState mean. Every call is collective.
class JointReader {
 public:
  virtual ~JointReader() = default;
  // Adds one time, with its weight in the window, to the state's readout of the matter.
  virtual void weigh_matter(GroupContext& group, JointState& state, double weight) const = 0;
  virtual std::vector<double> read(GroupContext& group, JointState& state) const = 0;
  virtual void show(TopLevelWatch& watch, std::span<const Ket> kets) const = 0;
};

// Throws ConvergenceError above 1: a series diverges outside the bounds on the energy, which are estimates.
void check_joint_norm(const GroupContext& group, double squared_norm);

struct JointHooks {
  // The mean of each readout at read_times[read]. Reading the matter gives its mean and its mean square.
  std::function<void(std::size_t read, std::span<const double> values)> record;
  std::function<void()> between_steps;  // may save the state, and may throw to stop the run
  const JointReader* reader = nullptr;  // if the kets are not the parts of one state of probe and matter

  // For an imperfect probe: the values of its readouts in a state, and what befalls it at these times.
  std::function<std::vector<double>(const Matrix& rho, double time)> read_probe;
  std::vector<double> jump_times;
  std::function<void(std::size_t jump)> jump;
};

// `matter` is the state at circuit.start.
JointState start_circuit(const Circuit& circuit, const Ket& matter);

// Runs to the last readout, from the start or from a state that was saved between steps.
void run_circuit(GroupContext& group, const Circuit& circuit, JointState& state, const JointHooks& hooks);

}  // namespace qprobe
