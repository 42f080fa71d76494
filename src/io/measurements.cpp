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
  for (const Series& series : experiment.series) repeats_.emplace_back(series.run_count());
  if (experiment.series.front().keeps_records())
    record_sums_.resize(experiment.series.front().signal_count());
}

void Measurements::add(const SignalIndex& index, const Measurement& measurement) {
  counted_ = counted_ || measurement.shots > 0;
  weighted_ = weighted_ || counted_ || measurement.error > 0;
  repeats_[index.series][index.place(experiment_)].add(measurement,
                                                       experiment_.series[index.series].reads_signs());
}

void Measurements::add_record(const SignalIndex& index, std::span<const double> signals, std::int64_t shots) {
  add(index, {0.0, shots, shots > 0 ? 1.0 : 0.0});
  for (std::size_t i = 0; i < signals.size(); ++i)
    record_sums_[index.place(experiment_) * signals.size() + i] +=
        signals[i] * static_cast<double>(std::max<std::int64_t>(shots, 1));
}

Readings Measurements::readings(std::size_t series) const {
  const std::vector<std::size_t> shape = experiment_.series[series].run_shape();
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
  const Series& own = experiment_.series[series];
  if (!own.keeps_records()) return readings;
  readings = {Array<double>(own.signal_shape(), kNaN), {}, std::move(readings.shots)};
  for (std::size_t index = 0; index < record_sums_.size(); ++index) {
    const std::size_t run = index / own.outcomes;
    const double weight = counted_ ? static_cast<double>(readings.shots.values[run])
                                   : static_cast<double>(repeats_[series][run].rows());
    if (weight > 0.0) readings.signal.values[index] = record_sums_[index] / weight;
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
    // Pointers and shadows leave runs out by design, and reconstruction says if it lacks any.
    const Series& own = experiment_.series[series];
    if (place == repeats.size() || (own.detector != Detector::Qubits && own.settings.front().qubits() == 0))
      continue;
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
