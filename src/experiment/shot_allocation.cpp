#include "shot_allocation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "qprobe/experiment/series_design.hpp"
#include "qprobe/experiment/series_model.hpp"

namespace qprobe {
namespace {

// The best estimate depends on the shots and they on it; a few rounds settle both.
constexpr int kRounds = 3;

// The weight of each setting in the sectors of one kind of tuple.
std::vector<double> weights_in(const SectorMap& map, std::size_t settings) {
  std::vector<double> by_setup(map.derivatives.size());
  for (const std::optional<LinearForm>& sector : map.solution->sectors) {
    if (!sector) continue;
    for (const auto& [setup, weight] : sector->entries) by_setup[setup] += weight * weight;
  }
  std::vector<double> weights(settings);
  for (std::size_t setup = 0; setup < by_setup.size(); ++setup) {
    const auto& derivative = map.derivatives[setup];
    if (!derivative) continue;
    for (const auto& [setting, weight] : derivative->value.entries) {
      weights[setting] = std::abs(weight) * std::sqrt(by_setup[setup]);
    }
  }
  return weights;
}

// `weights` are (tuple, setting); each stands for `shots_per_weight` shots of unit spread so far.
void improve(const SeriesModel& model, Array<double>& weights, double shots_per_weight) {
  const std::size_t settings = model.series().settings.size();
  for (const std::vector<std::size_t>& kind : model.kinds()) {
    const OperatorSpectrum& outcomes = model.outcomes(kind.front());
    const double spread = (outcomes.highest - outcomes.lowest) / 2.0;
    std::vector<double> variances(settings);
    std::ranges::transform(weights.row(kind.front()), variances.begin(), [&](double weight) {
      return std::max(spread * spread / (1.0 + shots_per_weight * weight), kRoundOffVariance);
    });
    const std::vector<double> better = weights_in(TupleModel(model, kind.front()).map(variances), settings);
    for (const std::size_t tuple : kind) std::ranges::copy(better, weights.row(tuple).begin());
  }
}

std::vector<Array<double>> setting_weights(const Experiment& experiment, double total) {
  std::vector<Array<double>> weights;
  std::vector<std::optional<SeriesModel>> models(experiment.series.size());
  for (const Series& series : experiment.series) {
    if (measures_sectors(series)) models[weights.size()].emplace(experiment, series);
    weights.emplace_back(std::vector{series.tuple_count(), series.settings.size()}, 1.0);
  }
  for (int round = 0; round < kRounds; ++round) {
    double sum = 0.0;
    for (std::size_t i = 0; i < weights.size(); ++i) {
      sum += static_cast<double>(experiment.series[i].samples()) *
             std::accumulate(weights[i].values.begin(), weights[i].values.end(), 0.0);
    }
    for (std::size_t i = 0; i < weights.size(); ++i) {
      if (const auto& model = models[i]; model && sum > 0.0) improve(*model, weights[i], total / sum);
    }
  }
  return weights;
}

}  // namespace

std::vector<Array<std::int64_t>> allocate_shots(const Experiment& experiment,
                                                const std::vector<Array<double>>& spreads,
                                                std::int64_t total) {
  const std::vector<Array<double>> weights = setting_weights(experiment, static_cast<double>(total));
  const auto for_each_measured = [&](auto visit) {
    for (std::size_t series = 0; series < spreads.size(); ++series) {
      for (std::size_t i = 0; i < spreads[series].size(); ++i) {
        const double spread = spreads[series].values[i];
        if (!std::isnan(spread))
          visit(series, i, spread * weights[series].values[i % weights[series].size()]);
      }
    }
  };
  long double sum = 0.0;
  std::int64_t measured = 0;
  for_each_measured([&](std::size_t, std::size_t, double share) {
    sum += share;
    ++measured;
  });
  const bool alike = sum == 0.0;
  if (alike) sum = measured;

  // Rounding the running sum spends the budget exactly. The offset avoids ties between equal shares.
  std::vector<Array<std::int64_t>> shots;
  for (const Series& series : experiment.series) shots.emplace_back(series.signal_shape());
  long double running = 0.0;
  std::int64_t given = 0;
  for_each_measured([&](std::size_t series, std::size_t i, double share) {
    running += alike ? 1.0 : share;
    const auto due = static_cast<std::int64_t>(running / sum * (total - measured) + 0.4321L);
    shots[series].values[i] = 1 + due - std::exchange(given, due);
  });
  return shots;
}

}  // namespace qprobe
