#include "experiment/estimation/jackknife.hpp"

#include <fmt/core.h>

#include <numeric>

#include "base/errors.hpp"

namespace qprobe {
namespace {

// Moves the signals as far as leaving out one vector moves their exact means. Shot noise stays as it is,
// so it does not enter the scatter.
void leave_out(const Readings& full, std::size_t omitted, const std::vector<double>& means,
               Array<double>& signal) {
  const std::size_t count = means.size();
  const double weight = full.vector_weights[omitted];
  const auto by_vector = [&](std::size_t vector, std::size_t i) {
    return full.signal_by_vector.values[vector * count + i];
  };
  if (weight < 0.5) {
    for (std::size_t i = 0; i < count; ++i) {
      signal.values[i] = full.signal.values[i] + (means[i] - by_vector(omitted, i)) * weight / (1.0 - weight);
    }
    return;
  }
  // One vector dominates, and subtracting it would lose the others to round-off.
  std::vector<double> weights = full.vector_weights;
  weights[omitted] = 0.0;
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (std::size_t i = 0; i < count; ++i) {
    signal.values[i] = full.signal.values[i] - means[i];
    for (std::size_t vector = 0; vector < weights.size(); ++vector) {
      signal.values[i] += weights[vector] / total * by_vector(vector, i);
    }
  }
}

std::vector<double> weighted_means(const Series& series, std::size_t vectors) {
  const Readings& readings = series.readings;
  std::vector<double> means(readings.signal.size());
  if (readings.vector_weights.size() != vectors ||
      readings.signal_by_vector.size() != vectors * means.size()) {
    throw InputError(
        fmt::format("/{}/signal_by_vector does not fit the signals and the vectors' weights; write "
                    "the file again with qprobe sweep",
                    series.group));
  }
  for (std::size_t i = 0; i < readings.signal_by_vector.size(); ++i) {
    means[i % means.size()] +=
        readings.vector_weights[i / means.size()] * readings.signal_by_vector.values[i];
  }
  return means;
}

}  // namespace

std::vector<double> typicality_variance(
    const Experiment& experiment, const std::function<std::vector<Complex>(const Experiment&)>& estimate) {
  if (experiment.series.empty() || experiment.series.front().readings.signal_by_vector.empty()) return {};
  const std::size_t vectors = experiment.series.front().readings.signal_by_vector.extent(0);
  Experiment reduced{experiment.protocol, experiment.operators, {}, experiment.description};
  std::vector<std::vector<double>> means;
  for (const Series& series : experiment.series) {
    means.push_back(weighted_means(series, vectors));
    const Readings& full = series.readings;
    reduced.series.push_back({series.group, series.times, series.tuples, series.settings, series.window,
                              series.weak, Readings{full.signal, full.error, full.shots, full.variance},
                              series.probe, series.detector, series.outcomes});
  }
  if (vectors < 2) return std::vector(estimate(reduced).size(), kNaN);  // one vector shows no scatter

  // Welford's running mean and sum of squares.
  std::vector<Complex> mean;
  std::vector<double> squares;
  for (std::size_t vector = 0; vector < vectors; ++vector) {
    for (std::size_t i = 0; i < means.size(); ++i) {
      leave_out(experiment.series[i].readings, vector, means[i], reduced.series[i].readings.signal);
    }
    const std::vector<Complex> values = estimate(reduced);
    mean.resize(values.size());
    squares.resize(values.size());
    const auto seen = static_cast<double>(vector + 1);
    for (std::size_t i = 0; i < values.size(); ++i) {
      const Complex step = values[i] - mean[i];
      mean[i] += step / seen;
      squares[i] += std::norm(step) * (seen - 1.0) / seen;
    }
  }
  for (double& value : squares) value *= 1.0 - 1.0 / static_cast<double>(vectors);
  return squares;
}

}  // namespace qprobe
