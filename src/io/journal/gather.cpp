#include "io/journal/gather.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "experiment/protocol.hpp"

namespace qprobe {

Coverage::Coverage(const Experiment& experiment, std::size_t members) : starts_{0}, members_(members) {
  for (const Series& series : experiment.series) starts_.push_back(starts_.back() + series.signal_count());
  words_.resize((starts_.back() * members + 63) / 64);
}

bool Coverage::contains(std::size_t series, std::size_t member, std::size_t signal) const {
  const std::size_t bit = member * starts_.back() + starts_[series] + signal;
  return ((words_[bit / 64] >> (bit % 64)) & 1U) != 0;
}

bool Coverage::add(std::size_t series, std::size_t member, std::size_t signal) {
  const bool inside =
      series + 1 < starts_.size() && member < members_ && signal < starts_[series + 1] - starts_[series];
  if (!inside || contains(series, member, signal)) return false;
  const std::size_t bit = member * starts_.back() + starts_[series] + signal;
  words_[bit / 64] |= std::uint64_t{1} << (bit % 64);
  return true;
}

std::size_t Coverage::count() const {
  std::size_t total = 0;
  for (const std::uint64_t word : words_) total += std::popcount(word);
  return total;
}

SignalSums::SignalSums(const Experiment& experiment, std::vector<double> weights, bool sampled)
    : weights_(std::move(weights)), sampled_(sampled) {
  for (const Series& series : experiment.series) {
    Sums& sums = sums_.emplace_back();
    sums.mean = Array<double>({sampled ? weights_.size() : 1, series.signal_count()}, kNaN);
    if (series.has_variances()) sums.square = sums.mean;
  }
}

void SignalSums::add(std::size_t series, std::size_t member, const SignalValue& value) {
  const auto accumulate = [&](Array<double>& layers, double term) {
    double& sum = layers(sampled_ ? member : 0, value.index);
    sum = (std::isnan(sum) ? 0.0 : sum) + (sampled_ ? term : weights_[member] * term);
  };
  accumulate(sums_[series].mean, value.mean);
  if (!sums_[series].square.empty()) accumulate(sums_[series].square, value.square);
}

void SignalSums::copy(std::size_t series, std::size_t from, std::size_t to, double sign) {
  auto& [mean, square] = sums_[series];
  for (std::size_t layer = 0; layer < mean.extent(0); ++layer) {
    mean(layer, to) = sign * mean(layer, from);
    if (!square.empty()) square(layer, to) = square(layer, from);
  }
}

std::vector<double> SignalSums::average(const Array<double>& layers) const {
  if (!sampled_) return layers.values;
  std::vector<double> mean(layers.extent(1));
  for (std::size_t member = 0; member < weights_.size(); ++member) {
    for (std::size_t signal = 0; signal < mean.size(); ++signal)
      mean[signal] += weights_[member] * layers(member, signal);
  }
  return mean;
}

void SignalSums::fill_readings(Experiment& experiment) const {
  for (std::size_t index = 0; index < sums_.size(); ++index) {
    Series& series = experiment.series[index];
    Readings& readings = series.readings = {};
    readings.signal.shape = series.signal_shape();
    readings.signal.values = average(sums_[index].mean);
    if (!sums_[index].square.empty()) {
      readings.variance.shape = series.signal_shape();
      readings.variance.values = average(sums_[index].square);
      for (std::size_t i = 0; i < readings.signal.size(); ++i) {
        readings.variance.values[i] =
            std::max(readings.variance.values[i] - std::pow(readings.signal.values[i], 2), 0.0);
      }
    }
    if (sampled_) {
      readings.signal_by_vector.shape = {weights_.size(), series.samples(), series.tuple_count(),
                                         series.width()};
      readings.signal_by_vector.values = sums_[index].mean.values;
      readings.vector_weights = weights_;
    }
  }
}

void SignalSums::finish(DataFile& data, const ShotNoise& noise) const {
  fill_readings(data.experiment);
  data.experiment.protocol->exact_results.add(data.experiment, data.simulation);
  if (noise.any()) add_shot_noise(data.experiment, noise);
}

}  // namespace qprobe
