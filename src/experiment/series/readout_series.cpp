#include "experiment/series/readout_series.hpp"

#include <fmt/core.h>

#include <cmath>

#include "base/errors.hpp"

namespace qprobe {

void check_read_times(const Circuit& circuit, std::size_t readouts) {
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

Experiment readout_experiment(const Protocol& protocol, const std::vector<ProbeOperator>& operators,
                              const Circuit& circuit) {
  Series series{.group = protocol.name,
                .times = Array<double>({circuit.read_times.size(), 1}),
                .tuples = Array<std::int64_t>({1, 1})};
  series.times.values = circuit.read_times;
  series.settings.assign(circuit.readouts.size(),
                         {circuit.prepare, {}, "", Array<double>({0, operators.size()})});
  for (std::size_t i = 0; i < circuit.readouts.size(); ++i) series.settings[i].readout = circuit.readouts[i];
  Experiment experiment{.protocol = &protocol};
  for (const ProbeOperator& each : operators) experiment.operators.push_back(each.text);
  experiment.series.push_back(std::move(series));
  return experiment;
}

const Series& readout_series(const Experiment& experiment) {
  if (experiment.series.size() != 1 || experiment.series[0].slots() != 1 ||
      experiment.series[0].tuple_count() != 1) {
    throw unsound_data(fmt::format("/{} needs one column of times and one tuple", experiment.protocol->name));
  }
  return experiment.series[0];
}

}  // namespace qprobe
