#include "experiment/noise/shot_noise.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/errors.hpp"
#include "base/random.hpp"
#include "experiment/noise/shot_allocation.hpp"
#include "experiment/pointers/pointer_sectors.hpp"
#include "experiment/records/record_shots.hpp"
#include "experiment/series/series_design.hpp"
#include "numerics/quantiles.hpp"

namespace qprobe {
namespace {

// The distribution of one shot.
struct Outcome {
  double mean = 0.0;
  double variance = 0.0;
  double lowest = -1.0;
  double highest = 1.0;
  bool two_valued = true;

  double half_range() const { return (highest - lowest) / 2.0; }
};

class Outcomes {
 public:
  Outcomes(const Experiment& experiment, const Series& series) : series_(series) {
    if (std::ranges::any_of(series.settings, &Setting::reads_matter)) spectra_ = operator_spectra(experiment);
  }

  Outcome at(std::size_t index) const {
    Outcome outcome{.mean = series_.readings.signal.empty() ? 0.0 : series_.readings.signal.values[index]};
    if (series_.detector == Detector::Pointers) {
      if (series_.readings.variance.empty())
        throw InputError(
            "the signals of pointers have no variances to draw shots from; sample those of a sweep");
      return {.mean = outcome.mean, .variance = series_.readings.variance.values[index], .two_valued = false};
    }
    const std::size_t settings = series_.settings.size();
    if (series_.settings[index % settings].reads_matter()) {
      const OperatorSpectrum& spectrum =
          spectra_[series_.tuples(index / settings % series_.tuple_count(), 0)];
      outcome = {outcome.mean, 0.0, spectrum.lowest, spectrum.highest, spectrum.eigenvalues.size() == 2};
      if (series_.readings.signal.empty()) outcome.mean = (outcome.lowest + outcome.highest) / 2.0;
    }
    // Outcomes at the two ends of the range have the largest variance, which is used if none was recorded.
    outcome.variance = (outcome.highest - outcome.mean) * (outcome.mean - outcome.lowest);
    const Array<double>& recorded = series_.readings.variance;
    if (!outcome.two_valued && !recorded.empty() && !std::isnan(recorded.values[index])) {
      outcome.variance = recorded.values[index];
    }
    outcome.variance = std::max(outcome.variance, 0.0);
    return outcome;
  }

 private:
  const Series& series_;
  std::vector<OperatorSpectrum> spectra_;
};

// Each shot's standard deviation as roughly as a pilot run would give it, so that round-off in a signal does
// not change the allocation.
Array<double> rough_spreads(const Experiment& experiment, const Series& series) {
  constexpr double kSteps = 16.0;
  const Outcomes outcomes(experiment, series);
  Array<double> spreads(series.signal_shape(), kNaN);
  for (std::size_t index = 0; index < spreads.size(); ++index) {
    const Outcome outcome = outcomes.at(index);
    if (!std::isfinite(outcome.mean)) continue;
    const double step = outcome.half_range() / kSteps;
    spreads.values[index] =
        step > 0.0 ? step * std::max(2.0, std::round(std::sqrt(outcome.variance) / step)) : 0.0;
  }
  return spreads;
}

// The mean of the shots and its error.
std::pair<double, double> draw(const Outcome& outcome, std::int64_t shots, double uniform) {
  const auto trials = static_cast<double>(shots);
  if (!outcome.two_valued) {
    const double error = std::sqrt(outcome.variance / trials);
    return {outcome.mean + error * normal_quantile(uniform), error};
  }
  const double probability = (outcome.mean - outcome.lowest) / (outcome.highest - outcome.lowest);
  const double balance =
      static_cast<double>(2 * binomial_quantile(uniform, shots, probability) - shots) / trials;
  return {(outcome.lowest + outcome.highest) / 2.0 + balance * outcome.half_range(),
          shot_error(balance, shots) * outcome.half_range()};
}

void draw_series(const Experiment& experiment, Series& series, Array<std::int64_t> shots,
                 std::uint64_t seed) {
  const Outcomes outcomes(experiment, series);
  Readings& readings = series.readings;
  readings.error = Array<double>(series.signal_shape(), kNaN);
  const std::size_t order = measures_sectors(series) ? series.slots() : 0;
  const std::size_t settings = series.settings.size();
  for (std::size_t index = 0; index < shots.size(); ++index) {
    const Outcome outcome = outcomes.at(index);
    if (!std::isfinite(outcome.mean) || shots.values[index] == 0) {
      readings.signal.values[index] = kNaN;
      shots.values[index] = 0;
      continue;
    }
    const std::size_t row = index / settings;
    const Counter counter{order, row / series.tuple_count(), row % series.tuple_count(), index % settings};
    std::tie(readings.signal.values[index], readings.error.values[index]) =
        draw(outcome, shots.values[index], uniforms(seed, Purpose::Shots, counter)[0]);
  }
  readings.shots = std::move(shots);
}

}  // namespace

double shot_error(double mean, std::int64_t shots) {
  const auto trials = static_cast<double>(shots);
  const double expected = std::clamp(mean, -1.0, 1.0) * trials / (trials + 2.0);
  return std::sqrt((1.0 - expected) * (1.0 + expected) / trials);
}

void check_shot_noise(const Experiment& experiment, const ShotNoise& noise) {
  const char* key = noise.total_shots != 0 ? "protocol.total_shots" : "protocol.shots";
  if (noise.shots != 0 && noise.total_shots != 0)
    throw InputError("give shots or total_shots, not both", key);
  if (noise.any() && std::ranges::any_of(experiment.series, &Series::weak)) {
    throw InputError(
        "the weak limit has no shots, since its signals are derivatives that no run can measure; sweep with "
        "coupling = \"auto\" to take shots, or do without them",
        key);
  }
  const std::int64_t count = noise.shots + noise.total_shots;
  if (count < 0 || count > kMaxShots)
    throw InputError("the number of shots must lie between 1 and 1e15", key);
  std::int64_t signals = 0;
  for (const Series& series : experiment.series)
    signals +=
        static_cast<std::int64_t>(series.group == kShadowsGroup ? series.samples() : series.run_count());
  if (noise.total_shots > 0 && noise.total_shots < signals) {
    throw InputError(
        fmt::format("{} shots cannot cover {} signals; give at least one for each, or fewer times "
                    "and tuples",
                    noise.total_shots, signals),
        key);
  }
}

std::vector<Array<std::int64_t>> planned_shots(const Experiment& experiment, const ShotNoise& noise) {
  const Series& first = experiment.series.front();
  if (first.keeps_records()) return {planned_record_shots(first, noise)};
  if (noise.total_shots > 0 && first.detector == Detector::Pointers)
    return share_among_pointers(experiment, noise.total_shots);
  if (noise.total_shots > 0) {
    std::vector<Array<double>> spreads;
    for (const Series& series : experiment.series) spreads.push_back(rough_spreads(experiment, series));
    return allocate_shots(experiment, std::move(spreads), noise.total_shots);
  }
  std::vector<Array<std::int64_t>> shots;
  for (const Series& series : experiment.series) shots.emplace_back(series.signal_shape(), noise.shots);
  return shots;
}

void add_shot_noise(Experiment& experiment, const ShotNoise& noise) {
  check_shot_noise(experiment, noise);
  if (!noise.any()) return;
  for (const Series& series : experiment.series) {
    if (series.readings.signal.size() != series.signal_count()) throw std::logic_error("noise needs signals");
    if (series.readings.shots.empty() && series.readings.error.empty()) continue;
    throw InputError("these signals have shot noise already; sample exact ones, from a sweep without shots");
  }
  if (experiment.series.front().keeps_records()) return draw_records(experiment.series.front(), noise);
  std::vector<Array<std::int64_t>> shots = planned_shots(experiment, noise);
  for (std::size_t i = 0; i < shots.size(); ++i) {
    draw_series(experiment, experiment.series[i], std::move(shots[i]), noise.seed);
    // The rest of the budget follows what the pilot has measured, noise and all.
    if (experiment.series[i].group == kPilotGroup) shots = planned_shots(experiment, noise);
  }
}

}  // namespace qprobe
