// The times at which a dephasing experiment reads its probe.

#include <algorithm>
#include <cmath>

#include "model/operators/operator_spectrum.hpp"
#include "protocols/dephasing/dephasing_protocol.hpp"

namespace qprobe {
namespace {

constexpr double kLargestBlochTurn = 0.5;  // of the Bloch vector between two readouts, in radians
constexpr double kMaxAddedTimes = 20'000;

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
  check_read_times(circuit, circuit.readouts.size());
  std::vector<std::int64_t> requested(circuit.read_times.size(), 1);
  const std::vector<double> added = times_between(circuit, turning_rate(operators, circuit));
  circuit.read_times.insert(circuit.read_times.end(), added.begin(), added.end());
  requested.resize(circuit.read_times.size(), 0);

  Experiment experiment = readout_experiment(dephasing_protocol(), operators, circuit);
  experiment.description.put(kRequestedTimes, Array<std::int64_t>::list(requested), {"sample"});
  std::vector<double> pulses(circuit.kicks.size());
  std::ranges::transform(circuit.kicks, pulses.begin(), &Circuit::Kick::time);
  if (!pulses.empty()) experiment.description.put(kPulseTimes, Array<double>::list(pulses), {"pulse"});
  return experiment;
}

}  // namespace qprobe
