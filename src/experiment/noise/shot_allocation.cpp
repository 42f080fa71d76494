#include "experiment/noise/shot_allocation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <regex>

#include "experiment/estimation/series_model.hpp"
#include "experiment/protocol.hpp"
#include "experiment/series/series_design.hpp"

namespace qprobe {
namespace {

// The best fit depends on the shots, and the best shots on the fit. A few rounds settle both.
constexpr int kRounds = 3;

// The weight of each setting in the sectors of one kind of tuple.
std::vector<double> weights_in(const SectorMap& map, std::size_t settings) {
  const std::vector<double> by_setup = map.solution->squared_weights(map.derivatives.size());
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

// The data file does not name the site type, but only bosons have these operators.
bool probes_boson_fields(const Experiment& experiment) {
  const std::regex field(R"(\b(q|p|b|bdag) *\()");
  return std::ranges::any_of(experiment.operators,
                             [&](const std::string& text) { return std::regex_search(text, field); });
}

// One round of matching `weights` (tuple, setting) to the best fit. So far a weight of 1 stands for
// `shots_per_weight` shots. The fit that suits the present shares can take all shots from a rung that a
// better fit needs, and end worse than equal shares. Shots::Free chooses the fit together with its shares.
void reweight(const SeriesModel& model, Array<double>& weights, double shots_per_weight, Shots shots) {
  const std::size_t settings = model.series().settings.size();
  for (const std::vector<std::size_t>& kind : model.kinds()) {
    const OperatorSpectrum& outcomes = model.outcomes(kind.front());
    const double spread = (outcomes.highest - outcomes.lowest) / 2.0;
    const std::span<const double> present = weights.row(kind.front());
    const double mean = std::accumulate(present.begin(), present.end(), 0.0) / static_cast<double>(settings);
    std::vector<double> variances(settings);
    std::ranges::transform(present, variances.begin(), [&](double weight) {
      return std::max(spread * spread / (1.0 + shots_per_weight * (shots == Shots::Free ? mean : weight)),
                      kRoundOffVariance);
    });
    TupleModel tuple_model(model, kind.front());
    const std::vector<double> better = shots == Shots::Free
                                           ? weights_in(tuple_model.map_with_free_shots(variances), settings)
                                           : weights_in(tuple_model.map(variances), settings);
    for (const std::size_t tuple : kind) std::ranges::copy(better, weights.row(tuple).begin());
  }
}

// Gives every tuple the same share in all.
void equalise_tuples(Array<double>& weights) {
  for (std::size_t tuple = 0; tuple < weights.extent(0); ++tuple) {
    const std::span<double> row = weights.row(tuple);
    const double sum = std::accumulate(row.begin(), row.end(), 0.0);
    for (double& weight : row) weight = sum > 0.0 ? weight / sum * static_cast<double>(row.size()) : 0.0;
  }
}

std::vector<Array<double>> setting_weights(const Experiment& experiment, double total) {
  std::vector<Array<double>> weights;
  std::vector<std::optional<SeriesModel>> models(experiment.series.size());
  for (const Series& series : experiment.series) {
    if (measures_sectors(series)) models[weights.size()].emplace(experiment, series);
    weights.emplace_back(std::vector{series.tuple_count(), series.settings.size()}, 1.0);
  }
  const bool bosons = probes_boson_fields(experiment);
  for (int round = 0; round < kRounds; ++round) {
    double sum = 0.0;
    for (std::size_t i = 0; i < weights.size(); ++i) {
      sum += static_cast<double>(experiment.series[i].samples()) *
             std::accumulate(weights[i].values.begin(), weights[i].values.end(), 0.0);
    }
    for (std::size_t i = 0; i < weights.size(); ++i) {
      const std::optional<SeriesModel>& model = models[i];
      if (!model || !(sum > 0.0)) continue;
      reweight(*model, weights[i], total / sum, bosons ? Shots::Free : Shots::Taken);
      if (bosons && experiment.protocol->equalises_boson_tuples) equalise_tuples(weights[i]);
    }
  }
  return weights;
}

// A sample whose signals have decayed needs more shots, but one that is past help must not take them all.
void favour_decayed_samples(const SeriesModel& model, Array<double>& shares) {
  constexpr double kMostFavour = 10.0;
  const std::vector<double> fresh = model.magnification(std::nullopt);
  for (std::size_t sample = 0; sample < shares.extent(0); ++sample) {
    const std::vector<double> decayed = model.magnification(sample);
    for (std::size_t setting = 0; setting < shares.extent(2); ++setting) {
      const std::size_t setup = model.setup_of(setting);
      const double favour = std::fmin(std::sqrt(decayed[setup] / fresh[setup]), kMostFavour);
      for (std::size_t tuple = 0; tuple < shares.extent(1); ++tuple) shares(sample, tuple, setting) *= favour;
    }
  }
}

// In proportion to the shots of each signal; NaN where it is not measured.
std::vector<Array<double>> shares_of(const Experiment& experiment, std::vector<Array<double>> spreads,
                                     double total) {
  const std::vector<Array<double>> weights = setting_weights(experiment, total);
  for (std::size_t series = 0; series < spreads.size(); ++series) {
    for (std::size_t i = 0; i < spreads[series].size(); ++i)
      spreads[series].values[i] *= weights[series].values[i % weights[series].size()];
    const Series& own = experiment.series[series];
    if (own.probe.decays() && measures_sectors(own))
      favour_decayed_samples(SeriesModel(experiment, own), spreads[series]);
  }
  for (Array<double>& shares : spreads) experiment.protocol->adjust_shares(experiment, total, shares);
  return spreads;
}

}  // namespace

std::vector<Array<std::int64_t>> allocate_shots(const Experiment& experiment,
                                                std::vector<Array<double>> spreads, std::int64_t total) {
  return whole_shots(shares_of(experiment, std::move(spreads), static_cast<double>(total)), total);
}

std::vector<Array<std::int64_t>> whole_shots(const std::vector<Array<double>>& shares, std::int64_t total) {
  const auto for_each_measured = [&](auto visit) {
    for (std::size_t series = 0; series < shares.size(); ++series) {
      for (std::size_t i = 0; i < shares[series].size(); ++i) {
        if (!std::isnan(shares[series].values[i])) visit(series, i, shares[series].values[i]);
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
  shots.reserve(shares.size());
  for (const Array<double>& of_series : shares) shots.emplace_back(of_series.shape);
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
