#include "protocols/dephasing/dephasing_protocol.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "model/operators/operator_spectrum.hpp"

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

constexpr double kUnwrappingError = 0.15;  // radians; a wrong branch is then over ten standard errors away
// The part of the budget that goes to unwrapping. The least part makes the other errors 3 % larger.
constexpr double kLeastUnwrappingPart = 0.05;
constexpr double kMostUnwrappingPart = 0.5;

constexpr std::array kUnknownSignal{0.5};  // in the plan of a measurement

// The shots that tell the branch of the phase, from a coherence as rough as a pilot run's.
double shots_to_unwrap(std::span<const double> signals) {
  double squares = 0.0;
  for (const double signal : signals) squares += std::isfinite(signal) ? signal * signal : 0.0;
  const double coherence = std::max(2.0, std::round(16.0 * std::sqrt(squares))) / 16.0;
  return 1.0 / std::pow(kUnwrappingError * coherence, 2);
}

// Readouts at times that the user did not ask for enter no value and no error, so they get only the shots
// that unwrapping the phase needs.
void limit_unwrapping_shots(const Experiment& experiment, double total, Array<double>& shares) {
  const std::vector<std::int64_t>& requested =
      experiment.description.get<std::int64_t>(kRequestedTimes).values;
  const Array<double>& signal = experiment.series.front().readings.signal;
  const auto for_each_share = [&](auto visit) {
    for (std::size_t sample = 0; sample < shares.extent(0); ++sample) {
      const bool asked = sample >= requested.size() || requested[sample] != 0;
      const double shots =
          shots_to_unwrap(signal.empty() ? std::span<const double>(kUnknownSignal) : signal.row(sample, 0));
      for (double& share : shares.row(sample, 0)) {
        if (!std::isnan(share)) visit(share, asked, shots);
      }
    }
  };
  double asked_shares = 0.0;
  double all_shares = 0.0;
  double needed = 0.0;
  for_each_share([&](double share, bool asked, double shots) {
    all_shares += share;
    (asked ? asked_shares : needed) += asked ? share : shots;
  });
  const double part = std::clamp(needed / total, kLeastUnwrappingPart, kMostUnwrappingPart);
  if (asked_shares == 0.0 || part >= 1.0 - asked_shares / all_shares) return;
  for_each_share([&](double& share, bool asked, double shots) {
    share = asked ? (1.0 - part) * share / asked_shares : part * shots / needed;
  });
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

const Protocol& dephasing_protocol() {
  static const Protocol protocol{
      .name = "dephasing",
      .number = 2,
      .form = SeriesForm::Readouts,
      .names = {.groups = {"/dephasing"},
                .datasets = {"requested", "pulse_times", "gamma", "phi"},
                .estimates = {"gamma"},
                .columns = {"phi"}},
      .reconstruct = reconstruct_dephasing,
      .summary =
          [](const Archive& result, const Archive&) {
            return summarise_over_time(result, "/dephasing", {"gamma", "phi"}, nullptr);
          },
      .has_one_operator = true,
      .adjust_shares = limit_unwrapping_shots};
  return protocol;
}

}  // namespace qprobe
