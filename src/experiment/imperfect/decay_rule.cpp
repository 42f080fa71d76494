#include "experiment/imperfect/decay_rule.hpp"

#include <bit>
#include <set>

#include "experiment/probes/eigenspaces.hpp"
#include "experiment/probes/pauli_sum.hpp"
#include "model/expression/expression.hpp"

namespace qprobe {
namespace {

// The sets of qubits that the terms of a matrix flip.
std::set<std::size_t> flips_in(const Matrix& matrix) {
  std::set<std::size_t> flips;
  const PauliSum sum(matrix);
  for (const PauliProduct& term : sum.terms()) flips.insert(term.flips);
  return flips;
}

bool is_along_z(const Matrix& matrix) {
  return std::ranges::all_of(flips_in(matrix), [](std::size_t flips) { return flips == 0; });
}

// Such as a pi pulse about X or Y.
bool keeps_z_axis(const Circuit::Kick& kick) {
  if (kick.matter) return is_along_z(kick.generator);
  Matrix unitary(kick.generator.rows(), kick.generator.rows());
  for (const auto& [value, projector] : eigenspaces_of(kick.generator))
    unitary += std::polar(1.0, -value) * projector;
  return flips_in(unitary).size() == 1;
}

// Relaxation moves populations, which never come back to the coherence of a lone qubit.
DecayRule rule_for(const Imperfections& probe, bool commutes, const std::vector<std::string>& readouts) {
  const auto is_transverse = [](const std::string& readout) {
    return readout != "matter" && PauliProduct::parse(readout, 1).flips != 0;
  };
  const bool is_factor =
      commutes &&
      (!probe.relaxes() || (probe.qubits.size() == 1 && std::ranges::all_of(readouts, is_transverse)));
  return {commutes, is_factor, is_factor || !probe.decays()};
}

}  // namespace

DecayRule decay_rule(const Imperfections& probe, const std::vector<Setup>& of_windows) {
  std::set<std::string> channels;
  std::vector<std::string> readouts;
  for (const Setup& setup : of_windows) {
    channels.insert(setup.channels.begin(), setup.channels.end());
    readouts.push_back(setup.readout);
  }
  const Space space = Space::qubits(std::countr_zero(of_windows.front().prepare.size()));
  const auto commutes = [&](const std::string& text) { return parse_operator(text, space).is_diagonal(); };
  return rule_for(probe, std::ranges::all_of(channels, commutes), readouts);
}

// An envelope that varies could leave the axis at any time between those at which it is looked at.
DecayRule decay_rule(const Imperfections& probe, const Circuit& circuit) {
  const double end = std::ranges::max(circuit.read_times);
  const auto commutes = [&](const Circuit::Coupling& coupling) {
    if (end <= circuit.start) return true;
    std::vector<double> edges = coupling.probe.edges(circuit.start, end);
    edges.push_back(end);
    double from = circuit.start;
    for (const double to : edges) {
      if (!coupling.probe.constant_between(from, to) || !is_along_z(coupling.probe.at((from + to) / 2.0)))
        return false;
      from = to;
    }
    return true;
  };
  return rule_for(
      probe,
      std::ranges::all_of(circuit.couplings, commutes) && std::ranges::all_of(circuit.kicks, keeps_z_axis),
      circuit.readouts);
}

}  // namespace qprobe
