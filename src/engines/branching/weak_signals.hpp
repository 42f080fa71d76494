// The signals of one task of the branching engine in the weak limit: matrix elements of the latest operators
// between complementary branches, times the weights of weak_weights.hpp. Collective.
#pragma once

#include <span>
#include <vector>

#include "engines/branching/imperfect_weights.hpp"
#include "engines/branching/weak_weights.hpp"
#include "engines/group_context.hpp"
#include "engines/task.hpp"
#include "io/journal/journal.hpp"

namespace qprobe {

class WeakSignals {
 public:
  // `weights` are by setting, and must outlive this. For an imperfect probe they are renewed at each sample.
  WeakSignals(const Plan& plan, const Task& task, std::vector<std::vector<Complex>>& weights,
              ImperfectWeights* imperfect);

  // Every tuple and setting at one sample, given the branches that the task evolves, at its latest time.
  std::vector<SignalValue> at(std::size_t sample, std::span<const Ket* const> branches) const;

 private:
  const Series& series_;
  const Task& task_;
  std::vector<std::vector<Complex>>& weights_;
  ImperfectWeights* imperfect_;
  std::vector<Operator> latest_;  // by the task's tuples
};

}  // namespace qprobe
