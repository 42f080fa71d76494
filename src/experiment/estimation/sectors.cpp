#include "experiment/estimation/sectors.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <span>
#include <vector>

#include "base/errors.hpp"
#include "base/threads.hpp"
#include "experiment/estimation/bias.hpp"
#include "experiment/estimation/derivative_bias.hpp"
#include "experiment/estimation/walsh_hadamard.hpp"
#include "experiment/noise/shot_noise.hpp"
#include "experiment/pointers/pointer_sectors.hpp"

namespace qprobe {
namespace {

constexpr double kExactAgreement = 1e-6;  // between redundant signals without noise
constexpr double kImplausible = 6.0;      // standard errors

// The signals of one sample and tuple, by setting.
struct SetupRow {
  std::span<const double> signals;
  std::vector<double> variances;
  std::vector<double> weighting;  // the variances by which to weight, kMissing without a signal
  bool noisy = false;

  // A variance estimated from the same shots would favour the signals that chance pushed towards +-1. So
  // the count of shots sets the weight, unless the stated error is larger than shots can explain.
  void load(const Readings& readings, std::size_t sample, std::size_t tuple,
            const OperatorSpectrum& outcomes) {
    signals = readings.signal.row(sample, tuple);
    noisy = !readings.error.empty() || !readings.shots.empty();
    variances.assign(signals.size(), 0.0);
    weighting.assign(signals.size(), kRoundOffVariance);
    const double spread = (outcomes.highest - outcomes.lowest) / 2.0;
    double largest = kRoundOffVariance;
    for (std::size_t i = 0; noisy && i < signals.size(); ++i) {
      const std::int64_t shots = readings.shots.empty() ? 0 : readings.shots(sample, tuple, i);
      double error = readings.error.empty() ? kNaN : readings.error(sample, tuple, i);
      if (!(error > 0.0) && shots > 0 && outcomes.eigenvalues.size() == 2) {
        error = spread * shot_error((signals[i] - outcomes.lowest) / spread - 1.0, shots);
      }
      variances[i] = error * error;
      const double counted = shots > 0 ? spread * spread / static_cast<double>(shots) : 0.0;
      weighting[i] = shots > 0 && !(variances[i] > 2.0 * counted) ? counted : variances[i];
      if (std::isfinite(weighting[i])) largest = std::max(largest, weighting[i]);
    }
    for (std::size_t i = 0; i < signals.size(); ++i) {
      if (std::isnan(weighting[i])) weighting[i] = largest;
      if (!std::isfinite(signals[i])) weighting[i] = kMissing;
      weighting[i] = std::max(weighting[i], kRoundOffVariance);
    }
  }
};

// The derivatives of one sample and tuple, by setup.
struct Derivatives {
  std::vector<double> values;
  std::vector<double> variances;
  std::vector<double> worst_biases;  // for any matter

  void load(const SectorMap& map, const SetupRow& row) {
    for (auto* array : {&values, &variances, &worst_biases}) array->assign(map.derivatives.size(), kNaN);
    for (std::size_t setup = 0; setup < values.size(); ++setup) {
      const std::optional<Derivative>& derivative = map.derivatives[setup];
      if (!derivative) continue;
      values[setup] = derivative->value(row.signals);
      variances[setup] = row.noisy ? derivative->value.variance(row.variances) : 0.0;
      worst_biases[setup] = derivative->worst_bias;
    }
  }
};

class Consistency {
 public:
  void add(double value, double variance, double bias, double length) {
    ++count_;
    residual_ = std::max(residual_, std::abs(value) / length);
    squares_ += variance > 0.0 ? value * value / variance : kNaN;
    contradicted_ = contradicted_ || std::abs(value) > kImplausible * std::sqrt(variance) + 2.0 * bias +
                                                           kExactAgreement * length;
  }

  void record(SeriesEstimate& estimate, std::size_t sample, std::size_t tuple) const {
    if (count_ == 0) return;
    estimate.residual(sample, tuple) = residual_;
    estimate.chi_squared(sample, tuple) = squares_ / static_cast<double>(count_);
    if (contradicted_) ++std::atomic_ref(estimate.contradictions);
  }

 private:
  std::size_t count_ = 0;
  double residual_ = 0.0;
  double squares_ = 0.0;
  bool contradicted_ = false;
};

// `bounds` are by setup, and given only in the weak limit, whose signals scale with operators and channels.
Consistency consistency_of(const SectorMap& map, const ControlSolution& solution, const SetupRow& row,
                           const Derivatives& derivatives, std::span<const double> bounds) {
  Consistency consistency;
  std::vector<double> squared_lengths(solution.checks.empty() ? 0 : map.derivatives.size());
  for (std::size_t setup = 0; setup < map.derivatives.size(); ++setup) {
    const std::optional<Derivative>& derivative = map.derivatives[setup];
    if (!derivative) continue;
    if (!squared_lengths.empty()) squared_lengths[setup] = std::pow(derivative->value.length(), 2);
    for (const LinearForm& check : derivative->checks) {
      consistency.add(check(row.signals), check.variance(row.variances), 0.0,
                      check.length() * (bounds.empty() ? 1.0 : bounds[setup]));
    }
  }
  for (const LinearForm& check : solution.checks) {
    consistency.add(check(derivatives.values), check.variance(derivatives.variances),
                    check.bound(derivatives.worst_biases),
                    bounds.empty() ? std::sqrt(check.variance(squared_lengths)) : check.bound(bounds));
  }
  return consistency;
}

auto unresolved(const ControlSolution& solution) {
  return std::ranges::count_if(solution.sectors, [](const auto& sector) { return !sector.has_value(); });
}

void record_sectors(const ControlSolution& solution, const Derivatives& derivatives, std::size_t sample,
                    std::size_t tuple, SeriesEstimate& estimate) {
  for (std::size_t sector = 0; sector < solution.sectors.size(); ++sector) {
    const std::optional<LinearForm>& form = solution.sectors[sector];
    if (!form) continue;
    estimate.sectors(sample, tuple, sector) =
        (*form)(derivatives.values) * sector_phase(sector) + Complex(0.0, 0.0);
    estimate.error(sample, tuple, sector) = std::sqrt(form->variance(derivatives.variances));
  }
}

void record_strings(const ControlSolution& solution, const Derivatives& derivatives,
                    std::span<const Complex> sectors, std::span<Complex> strings) {
  if (solution.strings.empty()) {
    std::ranges::copy(sectors, strings.begin());
    walsh_hadamard(strings);
  }
  for (std::size_t string = 0; string < solution.strings.size(); ++string) {
    if (const auto& parts = solution.strings[string]) {
      strings[string] = {parts->front()(derivatives.values), parts->back()(derivatives.values)};
    }
  }
}

void record_biases(const ControlSolution& solution, std::span<const double> biases, std::size_t sample,
                   std::size_t tuple, SeriesEstimate& estimate) {
  double sum = 0.0;
  for (std::size_t sector = 0; sector < solution.sectors.size(); ++sector) {
    if (const auto& form = solution.sectors[sector])
      estimate.bias(sample, tuple, sector) = form->bound(biases);
    sum += estimate.bias(sample, tuple, sector);
  }
  if (estimate.strings_bias.empty()) return;
  std::ranges::fill(estimate.strings_bias.row(sample, tuple), sum);
  for (std::size_t string = 0; string < solution.strings.size(); ++string) {
    if (const auto& parts = solution.strings[string])
      estimate.strings_bias(sample, tuple, string) =
          parts->front().bound(biases) + parts->back().bound(biases);
  }
}

// One thread's work on tuples of one kind, which goes by its first tuple.
class KindEstimator {
 public:
  KindEstimator(const SeriesModel& model, std::size_t kind, SeriesEstimate& estimate)
      : model_(model),
        kind_(kind),
        tuple_model_(model, kind),
        estimate_(estimate),
        bounds_(model.series().weak ? model.setups() : 0) {
    if (!tuple_model_.isolates_order()) std::atomic_ref(estimate.isolates_order) = false;
    for (std::size_t setup = 0; setup < bounds_.size(); ++setup) bounds_[setup] = tuple_model_.bound(setup);
  }

  std::size_t kind() const { return kind_; }

  void add(std::size_t tuple, bool sectors_only, double mean_square) {
    const Series& series = model_.series();
    DerivativeBiases biases(model_, tuple_model_, mean_square);
    std::vector<std::shared_ptr<const ControlSolution>> solutions;  // by sample
    for (std::size_t sample = 0; sample < series.samples(); ++sample) {
      row_.load(series.readings, sample, tuple, model_.outcomes(tuple));
      const SectorMap& map = tuple_model_.map(row_.weighting);
      derivatives_.load(map, row_);
      biases.add(map, row_.signals, row_.variances);
      const ControlSolution& solution = *solutions.emplace_back(model_.solution_at(map, sample));
      if (unresolved(solution) > unresolved(*map.solution)) ++std::atomic_ref(estimate_.faded);
      record_sectors(solution, derivatives_, sample, tuple, estimate_);
      if (sectors_only) continue;
      record_strings(solution, derivatives_, estimate_.sectors.row(sample, tuple),
                     estimate_.strings.row(sample, tuple));
      consistency_of(map, solution, row_, derivatives_, bounds_).record(estimate_, sample, tuple);
    }
    for (std::size_t sample = 0; sample < series.samples(); ++sample)
      record_biases(*solutions[sample], biases.at(sample), sample, tuple, estimate_);
  }

 private:
  const SeriesModel& model_;
  std::size_t kind_;
  TupleModel tuple_model_;
  SeriesEstimate& estimate_;
  std::vector<double> bounds_;
  SetupRow row_;
  Derivatives derivatives_;
};

SeriesEstimate estimate_from(const SeriesModel& model, bool sectors_only, double mean_square) {
  const Series& series = model.series();
  const Readings& readings = series.readings;
  if (readings.signal.shape != series.signal_shape() ||
      (!readings.error.empty() && readings.error.shape != readings.signal.shape) ||
      (!readings.shots.empty() && readings.shots.shape != readings.signal.shape)) {
    throw unsound_data(fmt::format("/{} needs a signal for each sample, tuple and setting", series.group));
  }
  const std::vector<std::size_t> shape{series.samples(), series.tuple_count(), sector_count(series.slots())};
  SeriesEstimate estimate{
      {Array<Complex>(shape, {kNaN, kNaN}), Array<double>(shape, kNaN), Array<double>(shape, kNaN)}};
  if (!sectors_only) {
    estimate.strings = estimate.sectors;
    estimate.strings_bias = estimate.bias;
    estimate.residual = estimate.chi_squared = Array<double>({shape[0], shape[1]}, kNaN);
  }
  std::vector<std::pair<std::size_t, std::size_t>> tuples;  // the first of its kind, and the tuple
  for (const std::vector<std::size_t>& kind : model.kinds()) {
    for (const std::size_t tuple : kind) tuples.emplace_back(kind.front(), tuple);
  }
  std::vector<std::optional<KindEstimator>> estimators(thread_count());
  in_threads(tuples.size(), [&](std::size_t number, int thread) {
    std::optional<KindEstimator>& own = estimators[thread];
    if (!own || own->kind() != tuples[number].first) own.emplace(model, tuples[number].first, estimate);
    own->add(tuples[number].second, sectors_only, mean_square);
  });
  return estimate;
}

}  // namespace

SeriesEstimate estimate_series(const SeriesModel& model) {
  return estimate_from(model, false, 1.0);
}

SectorEstimate estimate_sectors(const Experiment& experiment, const Series& series, double mean_square) {
  SeriesEstimate estimate = series.detector == Detector::Pointers
                                ? estimate_by_pointers(experiment, series)
                                : estimate_from(SeriesModel(experiment, series), true, mean_square);
  return {std::move(estimate.sectors), std::move(estimate.error), std::move(estimate.bias)};
}

}  // namespace qprobe
