// What a sweep will take for each vector of the initial state. The engines go through their tasks as they
// would in the sweep, with the same branch cache, but with the sizes of kets in place of kets.
//
//   const double evolutions = estimate_cost(plan, schedule, {.capacity = 8}).evolutions;
#pragma once

#include <vector>

#include "engines/branching/branch_cache.hpp"

namespace qprobe {

struct CostEstimate {
  CacheLimits limits;
  double evolutions = 0.0;           // of one ket from one time to the next
  double evolved_time = 0.0;         // summed over those
  double seconds = 0.0;              // of all the work, at the Prices
  double first_task_time = 0.0;      // the part of the evolved time that the first task takes
  double evolving_amplitudes = 0.0;  // the most held during an evolution, the propagator's own aside,
  double peak_amplitudes = 0.0;      // and at any other time
  double stored_bytes = 0.0;         // the most that an engine would store, on all ranks, if memory allowed
  double kick_table_bytes = 0.0;     // of the probe operators, on all ranks of a group
  double element_table_bytes = 0.0;
  double probe_matrix_bytes = 0.0;  // matrices on the probe's own space, on each rank
  std::vector<Charge> widest;       // the charge sectors of the largest ket that evolves
  bool real_kets = true;            // at the start of every evolution
};

CostEstimate estimate_cost(const Plan& plan, const Schedule& schedule, const CacheLimits& limits);

}  // namespace qprobe
