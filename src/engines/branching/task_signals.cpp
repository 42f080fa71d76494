#include "engines/branching/task_signals.hpp"

#include <cmath>

#include "parallel/collective.hpp"

namespace qprobe {
namespace {

// The real part of the sum over a, b of weights(a, b) <a| f(A) |b>, with f given by its coefficients.
double contract(const Matrix& weights, const std::vector<Complex>& coefficients,
                const std::vector<Matrix>& moments) {
  const std::span<const Complex> left = weights.values();
  Complex total = 0.0;
  for (std::size_t p = 0; p < coefficients.size(); ++p) {
    const std::span<const Complex> right = moments[p].values();
    Complex sum = 0.0;
    for (std::size_t i = 0; i < left.size(); ++i) sum += left[i] * right[i];
    total += coefficients[p] * sum;
  }
  return total.real();
}

}  // namespace

TaskSignals::TaskSignals(GroupContext& group, const Schedule& schedule, const Task& task,
                         ProbeWeights& weights, ImperfectWeights* imperfect)
    : series_(group.plan.experiment.series[task.series]),
      task_(task),
      weights_(weights),
      imperfect_(imperfect),
      leads_(rank_in(group.hilbert.comm()) == 0),
      latest_(group, schedule.spectra(), latest_entries(schedule.spectra())) {}

std::vector<LatestOperators::OperatorAndBasis> TaskSignals::latest_entries(
    const std::vector<OperatorSpectrum>& spectra) {
  std::vector<double> gaps;
  for (const std::size_t setting : task_.tree->settings)
    gaps.push_back(weights_.widest_gap(series_.settings[setting]));
  std::vector<LatestOperators::OperatorAndBasis> entries;
  bases_.reserve(task_.tuples.size());
  for (const std::size_t tuple : task_.tuples) {
    const auto op = static_cast<std::size_t>(series_.tuples(tuple, 0));
    double frequency = 0.0;
    for (std::size_t i = 0; i < gaps.size(); ++i) {
      frequency =
          std::max(frequency, gaps[i] * std::abs(series_.settings[task_.tree->settings[i]].coupling(0, op)));
    }
    entries.push_back({op, &bases_.emplace_back(spectra[op], frequency)});
  }
  return entries;
}

const std::vector<Complex>& TaskSignals::wave(std::size_t tuple, double frequency) {
  const auto [found, added] = waves_.try_emplace({tuple, frequency});
  if (added) found->second = bases_[tuple].expand([&](double a) { return std::polar(1.0, frequency * a); });
  return found->second;
}

std::vector<SignalValue> TaskSignals::at(std::size_t sample, std::span<const Ket* const> branches) {
  const std::vector<std::vector<Matrix>> moments = latest_.moments(branches);
  std::vector<SignalValue> values;
  if (!leads_) return values;
  for (const std::size_t index : task_.tree->settings) {
    const Setting& setting = series_.settings[index];
    const std::vector<GapWeights>& gaps =
        imperfect_ != nullptr ? imperfect_->of(task_, index, sample) : weights_.of(series_, task_, index);
    for (std::size_t i = 0; i < task_.tuples.size(); ++i) {
      SignalValue& value =
          values.emplace_back(SignalValue{signal_index(series_, sample, task_.tuples[i], index)});
      if (setting.reads_matter()) {
        value.mean = contract(gaps.front().weights, bases_[i].expand([](double a) { return a; }), moments[i]);
        value.square =
            contract(gaps.front().weights, bases_[i].expand([](double a) { return a * a; }), moments[i]);
        continue;
      }
      const double coupling = setting.coupling(0, series_.tuples(task_.tuples[i], 0));
      for (const GapWeights& part : gaps)
        value.mean += contract(part.weights, wave(i, coupling * part.gap), moments[i]);
    }
  }
  return values;
}

}  // namespace qprobe
