#include "engines/branching/weak_signals.hpp"

namespace qprobe {

WeakSignals::WeakSignals(const Plan& plan, const Task& task, std::vector<std::vector<Complex>>& weights,
                         ImperfectWeights* imperfect)
    : series_(plan.experiment.series[task.series]), task_(task), weights_(weights), imperfect_(imperfect) {
  for (const std::size_t tuple : task.tuples) latest_.push_back(plan.operators[series_.tuples(tuple, 0)]);
}

std::vector<SignalValue> WeakSignals::at(std::size_t sample, std::span<const Ket* const> branches) const {
  for (std::size_t setting = 0; imperfect_ != nullptr && setting < weights_.size(); ++setting)
    weights_[setting] = imperfect_->weak(setting, sample);
  std::vector<SignalValue> values;
  for (const std::size_t tuple : task_.tuples) {
    for (const std::size_t setting : task_.tree->settings)
      values.push_back({signal_index(series_, sample, tuple, setting)});
  }
  for (std::size_t place = 0; 2 * place < branches.size(); ++place) {
    std::vector<const Ket*> pair{branches[branches.size() - 1 - place]};
    if (branches[place] != pair.front()) pair.push_back(branches[place]);
    auto value = values.begin();
    for (const Matrix& elements : matrix_elements(latest_, pair)) {
      for (const std::size_t setting : task_.tree->settings)
        (value++)->mean +=
            (weights_[setting][task_.tree->branch(place)] * elements(0, pair.size() - 1)).real();
    }
  }
  return values;
}

}  // namespace qprobe
