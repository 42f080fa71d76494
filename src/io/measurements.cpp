#include "io/measurements.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "experiment/noise/shot_noise.hpp"

namespace qprobe {

SignalIndex SignalIndex::at(const Experiment& experiment, std::size_t series, std::size_t place) {
  const std::size_t settings = experiment.series[series].settings.size();
  const std::size_t tuples = experiment.series[series].tuple_count();
  return {series, place / settings / tuples, place / settings % tuples, place % settings};
}

std::size_t SignalIndex::place(const Experiment& experiment) const {
  const Series& own = experiment.series[series];
  return (sample * own.tuple_count() + tuple) * own.settings.size() + setting;
}

void RepeatedRows::add(const Measurement& row, bool two_valued) {
  const auto shots = static_cast<double>(row.shots);
  const double implied = two_valued && row.shots > 0 ? shot_error(row.signal, row.shots) : 0.0;
  const double error = row.error > 0 ? row.error : implied;
  if (rows_++ == 0) first_ = {row.signal, row.shots, error};
  // The margins allow for two digits of an error, and for other estimates of it from few shots.
  pooled_ = pooled_ && implied > 0 && std::abs(error - implied) <= 0.05 * implied + 2 / shots;
  all_counted_ = all_counted_ && row.shots > 0;
  sum_ += row.signal;
  shots_ += shots;
  sum_by_shots_ += shots * row.signal;
  const double weight = error > 0 ? std::pow(first_.error / error, 2) : 0.0;
  weight_ += weight;
  sum_by_weight_ += weight * row.signal;
}

Measurement RepeatedRows::mean() const {
  if (rows_ == 1) return first_;
  const auto shots = all_counted_ ? static_cast<std::int64_t>(std::min(shots_, 1e18)) : 0;
  if (pooled_) return {sum_by_shots_ / shots_, shots, shot_error(sum_by_shots_ / shots_, shots)};
  if (weight_ > 0) return {sum_by_weight_ / weight_, shots, first_.error / std::sqrt(weight_)};
  return {sum_ / static_cast<double>(rows_)};
}

Measurements::Measurements(const Experiment& experiment) : experiment_(experiment) {
  for (const Series& series : experiment.series) repeats_.emplace_back(series.signal_count());
}

void Measurements::add(const SignalIndex& index, const Measurement& measurement) {
  counted_ = counted_ || measurement.shots > 0;
  weighted_ = weighted_ || counted_ || measurement.error > 0;
  repeats_[index.series][index.place(experiment_)].add(
      measurement, !experiment_.series[index.series].settings[index.setting].reads_matter());
}

Readings Measurements::readings(std::size_t series) const {
  const std::vector<std::size_t> shape = experiment_.series[series].signal_shape();
  Readings readings{Array<double>(shape, kNaN)};
  if (weighted_) readings.error = Array<double>(shape, kNaN);
  if (counted_) readings.shots = Array<std::int64_t>(shape);
  for (std::size_t index = 0; index < readings.signal.size(); ++index) {
    if (repeats_[series][index].rows() == 0) continue;
    const Measurement mean = repeats_[series][index].mean();
    readings.signal.values[index] = mean.signal;
    if (weighted_) readings.error.values[index] = mean.error;
    if (counted_) readings.shots.values[index] = mean.shots;
  }
  return readings;
}

std::vector<std::string> Measurements::warnings() const {
  std::vector<std::string> warnings;
  std::size_t repeated = 0;
  for (std::size_t series = 0; series < repeats_.size(); ++series) {
    const std::vector<RepeatedRows>& repeats = repeats_[series];
    repeated += std::ranges::count_if(repeats, [](const RepeatedRows& repeat) { return repeat.rows() > 1; });
    const auto missing = [](const RepeatedRows& repeat) { return repeat.rows() == 0; };
    const std::size_t place = std::ranges::find_if(repeats, missing) - repeats.begin();
    if (place == repeats.size()) continue;
    const SignalIndex first = SignalIndex::at(experiment_, series, place);
    warnings.push_back(fmt::format(
        "{} of the {} signals of {} are missing, the first at sample {}, tuple {}, setting {}; whatever "
        "needs them will be NaN",
        std::ranges::count_if(repeats, missing), repeats.size(), experiment_.series[series].group,
        first.sample, first.tuple, first.setting));
  }
  if (repeated > 0)
    warnings.push_back(
        fmt::format("{} signals have more than one row, combined as independent repeats", repeated));
  return warnings;
}

}  // namespace qprobe
