// The signals of one task of the branching engine: matrix elements of the latest operators between the task's
// branches, contracted with the weights of probe_weights.hpp. Nothing is expanded in the coupling.
// Collective.
#pragma once

#include "engines/branching/imperfect_weights.hpp"
#include "engines/branching/probe_weights.hpp"
#include "engines/operator_series.hpp"
#include "io/journal/journal.hpp"

namespace qprobe {

class TaskSignals {
 public:
  TaskSignals(GroupContext& group, const Schedule& schedule, const Task& task, ProbeWeights& weights,
              ImperfectWeights* imperfect);  // null for a perfect probe

  // Every tuple and setting at one sample, given the task's branches at that sample's latest time. Only
  // the first rank of the group gets them.
  std::vector<SignalValue> at(std::size_t sample, std::span<const Ket* const> branches);

 private:
  std::vector<LatestOperators::OperatorAndBasis> latest_entries(const std::vector<OperatorSpectrum>& spectra);
  const std::vector<Complex>& wave(std::size_t tuple, double frequency);

  const Series& series_;
  const Task& task_;
  ProbeWeights& weights_;
  ImperfectWeights* imperfect_;
  bool leads_;
  std::vector<PolynomialBasis> bases_;  // by the task's tuples
  LatestOperators latest_;
  std::map<std::pair<std::size_t, double>, std::vector<Complex>> waves_;
};

}  // namespace qprobe
