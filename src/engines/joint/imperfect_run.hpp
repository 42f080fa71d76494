// Runs one circuit with an imperfect probe, as the sum over the passes of trajectories.hpp. Collective.
#pragma once

#include "engines/engine.hpp"
#include "engines/joint/circuit_run.hpp"

namespace qprobe::joint {

struct ImperfectRun {
  const Circuit& circuit;
  const Imperfections& probe;
  std::size_t sample = 0;  // keys the random numbers
  std::size_t part = 0;    // of the task, for its checkpoints
  double signals = 0.0;    // that it gives, for the progress

  // Calls `record` for every read time, once all passes are done.
  void run(TaskContext& context, const decltype(JointHooks::record)& record) const;
};

}  // namespace qprobe::joint
