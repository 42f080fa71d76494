#include "experiment/pointers/pointer_sectors.hpp"

#include <cmath>
#include <numeric>

#include "base/errors.hpp"
#include "experiment/estimation/walsh_hadamard.hpp"
#include "experiment/noise/shot_allocation.hpp"
#include "experiment/pointers/pointer_ladder.hpp"
#include "experiment/series/series_design.hpp"

namespace qprobe {
namespace {

constexpr double kShareOfPilot = 0.02;

void estimate_by_ladder(const Series& series, const PointerLadder& ladder, std::size_t tuple,
                        std::size_t sector, SeriesEstimate& estimate) {
  const Readings& readings = series.readings;
  const std::vector<PointerLadder::Rung>& rungs = ladder.rungs();
  std::vector<double> errors(rungs.size());
  for (std::size_t sample = 0; sample < series.samples(); ++sample) {
    for (std::size_t i = 0; i < rungs.size(); ++i) {
      errors[i] = readings.error.empty() ? 0.0 : readings.error(sample, tuple, rungs[i].setting);
      if (std::isnan(readings.signal(sample, tuple, rungs[i].setting))) errors[i] = kNaN;
    }
    const PointerLadder::Rule rule = ladder.for_errors(errors);
    if (rule.weights.empty()) continue;
    double value = 0.0;
    double error = 0.0;
    for (std::size_t i = 0; i < rungs.size(); ++i) {
      if (rule.weights[i] == 0.0) continue;
      value += rule.weights[i] * readings.signal(sample, tuple, rungs[i].setting) / rungs[i].gain;
      error = std::hypot(error, rule.weights[i] * errors[i] / rungs[i].gain);
    }
    estimate.sectors(sample, tuple, sector) = value * sector_phase(sector) + Complex(0.0, 0.0);
    estimate.error(sample, tuple, sector) = error;
    estimate.bias(sample, tuple, sector) = rule.bias;
  }
}

// Each sector's shares add up to 1.
Array<double> shares_of_rungs(const Series& series, const OperatorSpreads& spreads, double shots) {
  Array<double> shares(series.run_shape());
  for (std::size_t tuple = 0; tuple < series.tuple_count(); ++tuple) {
    for (std::size_t sector = 0; sector < sector_count(series.slots()); ++sector) {
      const PointerLadder ladder(series, spreads, tuple, sector);
      std::vector<double> parts = ladder.for_shots(shots).weights;
      for (std::size_t i = 0; i < parts.size(); ++i)
        parts[i] = parts[i] == 0.0 ? 0.0 : std::abs(parts[i]) * ladder.rungs()[i].spread;
      const double sum = std::reduce(parts.begin(), parts.end());
      for (std::size_t i = 0; i < parts.size() * series.samples(); ++i)
        shares(i / parts.size(), tuple, ladder.rungs()[i % parts.size()].setting) =
            parts[i % parts.size()] / sum;
    }
  }
  return shares;
}

}  // namespace

SeriesEstimate estimate_by_pointers(const Experiment& experiment, const Series& series) {
  const OperatorSpreads spreads(experiment);
  const std::vector<std::size_t> shape{series.samples(), series.tuple_count(), sector_count(series.slots())};
  SeriesEstimate estimate{
      {Array<Complex>(shape, {kNaN, kNaN}), Array<double>(shape, kNaN), Array<double>(shape, kNaN)}};
  for (std::size_t tuple = 0; tuple < series.tuple_count(); ++tuple) {
    for (std::size_t sector = 0; sector < shape[2]; ++sector)
      estimate_by_ladder(series, PointerLadder(series, spreads, tuple, sector), tuple, sector, estimate);
  }
  estimate.strings = estimate.sectors;
  estimate.strings_bias = estimate.bias;
  for (std::size_t first = 0; first < estimate.strings.size(); first += shape[2]) {
    walsh_hadamard(std::span(estimate.strings.values).subspan(first, shape[2]));
    const std::span biases = std::span(estimate.strings_bias.values).subspan(first, shape[2]);
    std::ranges::fill(biases, std::reduce(biases.begin(), biases.end()));
  }
  return estimate;
}

std::vector<Array<std::int64_t>> share_among_pointers(const Experiment& experiment, std::int64_t total) {
  std::vector<Array<std::int64_t>> shots;
  double sectors = 0.0;
  for (const Series& series : experiment.series) {
    if (measures_sectors(series)) {
      sectors += static_cast<double>(series.samples() * series.tuple_count() * sector_count(series.slots()));
      continue;
    }
    const std::int64_t each = std::max<std::int64_t>(
        std::llround(kShareOfPilot * static_cast<double>(total) / static_cast<double>(series.run_count())),
        1);
    total -= each * static_cast<std::int64_t>(shots.emplace_back(series.run_shape(), each).size());
  }
  const OperatorSpreads spreads(experiment);
  std::vector<Array<double>> shares;
  for (const Series& series : std::span(experiment.series).subspan(shots.size())) {
    // A rung of no share is not measured at all.
    std::ranges::replace(
        shares.emplace_back(shares_of_rungs(series, spreads, static_cast<double>(total) / sectors)).values,
        0.0, kNaN);
  }
  std::ranges::move(whole_shots(shares, total), std::back_inserter(shots));
  return shots;
}

}  // namespace qprobe
