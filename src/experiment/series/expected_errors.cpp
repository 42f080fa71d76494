#include "experiment/series/expected_errors.hpp"

#include <cmath>

#include "experiment/estimation/sectors.hpp"
#include "experiment/series/series_design.hpp"

namespace qprobe {

std::vector<ExpectedErrors> expected_errors(const Experiment& experiment, const ShotNoise& noise) {
  std::vector<ExpectedErrors> all;
  if (!noise.any()) return all;
  std::vector<Array<std::int64_t>> shots = planned_shots(experiment, noise);
  for (std::size_t index = 0; index < shots.size(); ++index) {
    if (!measures_sectors(experiment.series[index]) || experiment.series[index].detector != Detector::Qubits)
      continue;
    Series series = experiment.series[index];
    const SeriesModel model(experiment, experiment.series[index]);
    Readings& readings = series.readings = {Array<double>(series.signal_shape()),
                                            Array<double>(series.signal_shape()), std::move(shots[index])};
    for (std::size_t i = 0; i < readings.error.size(); ++i) {
      const OperatorSpectrum& outcomes = model.outcomes(i / series.settings.size() % series.tuple_count());
      readings.error.values[i] = (outcomes.highest - outcomes.lowest) / 2.0 /
                                 std::sqrt(static_cast<double>(readings.shots.values[i]));
    }
    ExpectedErrors range{series.slots()};
    const SectorEstimate estimate = estimate_sectors(experiment, series);
    for (const double error : estimate.error.values)
      range = {range.order, std::fmin(range.least, error), std::fmax(range.most, error)};
    if (!std::isnan(range.least)) all.push_back(range);
  }
  return all;
}

}  // namespace qprobe
