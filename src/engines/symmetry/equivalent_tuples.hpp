// Takes out of a list of tasks the tuples whose signals equal those of an earlier one by symmetry, and fills
// those signals in once the others are summed over the vectors of the initial state.
#pragma once

#include <vector>

#include "engines/symmetry/sweep_symmetries.hpp"
#include "engines/task.hpp"
#include "io/journal/gather.hpp"

namespace qprobe {

class EquivalentTuples {
 public:
  EquivalentTuples() = default;
  // Tasks that lose all their tuples are removed. The classes and the list must outlive this.
  EquivalentTuples(const std::vector<TupleClasses>& classes, TaskList& list);

  void copy_signals(const Experiment& experiment, SignalSums& sums) const;
  double bytes() const;  // that it takes in memory

 private:
  struct ThinnedTask {
    Task whole;
    std::size_t sources = 0;
  };
  const std::vector<TupleClasses>* classes_ = nullptr;
  std::vector<ThinnedTask> thinned_;
  // For the tasks that share their samples and settings: by class, the tuple that is computed.
  std::vector<std::vector<std::size_t>> sources_;
};

}  // namespace qprobe
