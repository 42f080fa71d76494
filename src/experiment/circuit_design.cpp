#include "qprobe/experiment/circuit_design.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "qprobe/algebra/spectrum.hpp"
#include "qprobe/base/errors.hpp"

namespace qprobe {
namespace {

constexpr double kLargestBlochTurn = 0.5;  // of the Bloch vector between two readouts, in radians
constexpr double kMaxAddedTimes = 20'000;

void check_times(const Circuit& circuit, std::size_t readouts) {
  if (circuit.read_times.empty())
    throw InputError("give at least one time to read the probe", "protocol.times");
  for (const double time : circuit.read_times) {
    if (std::isfinite(time) && time >= circuit.start) continue;
    throw InputError(
        fmt::format("the probe is prepared at t = {} and cannot be read at t = {}; give later times",
                    circuit.start, time),
        "protocol.times");
  }
  if (circuit.read_times.size() > kMaxSignals / readouts) {
    throw InputError(
        fmt::format("{} readouts at each of {} times exceed the limit of {} signals; give fewer times",
                    readouts, circuit.read_times.size(), kMaxSignals),
        "protocol.times");
  }
}

Experiment experiment_of(Protocol protocol, const std::string& group,
                         const std::vector<ProbeOperator>& operators, const Circuit& circuit) {
  Series series{.group = group,
                .times = Array<double>({circuit.read_times.size(), 1}),
                .tuples = Array<std::int64_t>({1, 1})};
  series.times.values = circuit.read_times;
  series.settings.assign(circuit.readouts.size(),
                         {circuit.prepare, {}, "", Array<double>({0, operators.size()})});
  for (std::size_t i = 0; i < circuit.readouts.size(); ++i) series.settings[i].readout = circuit.readouts[i];
  Experiment experiment{.protocol = protocol};
  for (const ProbeOperator& each : operators) experiment.operators.push_back(each.text);
  experiment.series.push_back(std::move(series));
  return experiment;
}

// The digits of `index` in base 4 stand for 1, X, Y and Z.
std::string pauli_text(std::size_t index, int qubits) {
  std::string text;
  for (int qubit = 0; qubit < qubits; ++qubit) {
    const std::size_t digit = (index >> (2 * (qubits - 1 - qubit))) % 4;
    if (digit != 0) text += fmt::format("{}{}({})", text.empty() ? "" : "*", "XYZ"[digit - 1], qubit);
  }
  return text;
}

// A bound on the angular velocity of the Bloch vector; a dephasing coupling keeps its strength.
double turning_rate(const std::vector<ProbeOperator>& operators, const Circuit& circuit) {
  double rate = 0.0;
  for (const Circuit::Coupling& coupling : circuit.couplings) {
    const std::vector<double> levels = eigenvalues(coupling.probe.at(circuit.read_times.front()));
    const OperatorSpectrum matter =
        coupling.matter ? spectrum_of(operators[*coupling.matter].op) : OperatorSpectrum{1.0, 1.0};
    rate += (levels.back() - levels.front()) * std::max(-matter.lowest, matter.highest);
  }
  return rate;
}

// Times to add so that no gap lets the probe turn far, and so that a pulse ends a gap.
std::vector<double> times_between(const Circuit& circuit, double rate) {
  std::vector<double> asked = circuit.read_times;
  std::ranges::sort(asked);
  std::vector<double> marks = asked;
  for (const Circuit::Kick& kick : circuit.kicks) {
    if (kick.time > circuit.start && kick.time < asked.back()) marks.push_back(kick.time);
  }
  std::ranges::sort(marks);
  const double gaps_per_time =
      std::min(rate / kLargestBlochTurn, kMaxAddedTimes / (asked.back() - circuit.start));
  std::vector<double> added;
  double from = circuit.start;
  for (const double to : marks) {
    if (to == from) continue;
    const int gaps = static_cast<int>(std::ceil((to - from) * gaps_per_time - 1e-6));
    for (int gap = 1; gap < gaps; ++gap) added.push_back(from + (to - from) * gap / gaps);
    if (!std::ranges::binary_search(asked, to)) added.push_back(to);
    from = to;
  }
  return added;
}

}  // namespace

Experiment design_dephasing(const std::vector<ProbeOperator>& operators, Circuit& circuit) {
  circuit.readouts = {"X(0)", "Y(0)"};
  check_times(circuit, circuit.readouts.size());
  std::vector<std::int64_t> requested(circuit.read_times.size(), 1);
  const std::vector<double> added = times_between(circuit, turning_rate(operators, circuit));
  circuit.read_times.insert(circuit.read_times.end(), added.begin(), added.end());
  requested.resize(circuit.read_times.size(), 0);

  Experiment experiment = experiment_of(Protocol::Dephasing, "dephasing", operators, circuit);
  experiment.description.put(kDephasingRequested, Array<std::int64_t>::list(requested), {"sample"});
  std::vector<double> pulses(circuit.kicks.size());
  std::ranges::transform(circuit.kicks, pulses.begin(), &Circuit::Kick::time);
  if (!pulses.empty()) experiment.description.put(kDephasingPulses, Array<double>::list(pulses), {"pulse"});
  return experiment;
}

Experiment design_circuit(const std::vector<ProbeOperator>& operators, Circuit& circuit) {
  const int qubits = std::countr_zero(circuit.prepare.size());
  const std::size_t products = circuit.prepare.size() * circuit.prepare.size();
  check_times(circuit, products);
  circuit.readouts.clear();
  for (std::size_t index = 1; index < products; ++index)
    circuit.readouts.push_back(pauli_text(index, qubits));
  return experiment_of(Protocol::Circuit, "circuit", operators, circuit);
}

}  // namespace qprobe
