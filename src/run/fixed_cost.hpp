// The memory of a sweep that no number of ranks divides: terms, settings, tasks and signals.
#pragma once

#include "engines/schedule.hpp"

namespace qprobe {

// Bytes on a rank.
struct FixedCost {
  double reading = 0.0;    // the run file, before anything else is held
  double terms = 0.0;      // held from start to end, as
  double settings = 0.0;   // are these, with the times, tuples and tasks
  double preparing = 0.0;  // more while the initial state is prepared,
  double sweeping = 0.0;   // while signals are computed,
  double gathering = 0.0;  // and while they are written to the data file
};

FixedCost fixed_cost(const Plan& plan, const Schedule& schedule, double initial_vectors);

}  // namespace qprobe
