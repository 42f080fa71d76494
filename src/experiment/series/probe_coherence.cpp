#include "experiment/series/probe_coherence.hpp"

#include <fmt/core.h>

#include "base/errors.hpp"
#include "experiment/imperfect/imperfect_readouts.hpp"

namespace qprobe {

std::vector<Coherence> coherences_of(const Experiment& experiment) {
  const Series series = over_preparations(experiment);
  if (series.settings.size() != 2 || series.settings[0].readout != "X(0)" ||
      series.settings[1].readout != "Y(0)")
    throw unsound_data(fmt::format("/{} needs the readouts X(0) and Y(0), in that order", series.group));
  const Readings& readings = series.readings;
  std::vector<Coherence> coherences(series.samples());
  for (std::size_t sample = 0; sample < coherences.size(); ++sample) {
    const ReadoutGain gain = readout_gain(experiment, 0, series.times(sample, 0));
    const auto half = [&](int setting) {
      return (readings.signal(sample, 0, setting) - gain.offset) / gain.transverse / 2.0;
    };
    const auto half_error = [&](int setting) {
      const double error = readings.error.empty() ? 0.0 : readings.error(sample, 0, setting);
      return (error + round_off_error(gain)) / gain.transverse / 2.0;
    };
    coherences[sample] = {{half(0), -half(1)}, half_error(0), half_error(1)};
  }
  return coherences;
}

}  // namespace qprobe
