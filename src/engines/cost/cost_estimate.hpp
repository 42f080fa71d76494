// What a sweep will take for each vector of the initial state. The engines go through their tasks as they
// would in the sweep, with the same branch cache, but with the sizes of kets in place of kets.
//
//   const double evolutions = estimate_cost(plan, schedule, {.capacity = 8}).evolutions;
#pragma once

#include <cmath>
#include <map>
#include <vector>

#include "engines/branching/branch_cache.hpp"
#include "solvers/evolution/dense_cost.hpp"

namespace qprobe {

// A charge sector in which some evolutions would cost less in the eigenbasis.
struct DenseCandidate {
  DenseCost cost;
  double saving = 0.0;  // seconds, over all those evolutions
};

struct CostEstimate {
  CacheLimits limits;
  double evolutions = 0.0;           // of one ket from one time to the next
  double evolved_time = 0.0;         // summed over those
  double seconds = 0.0;              // of all the work, at the Prices, if no sector is diagonalised
  double unshared_seconds = 0.0;     // the part of those that a group's ranks do not divide
  double first_task_seconds = 0.0;   // and the part that the first task takes
  double setup_seconds = 0.0;        // besides, once on each group: for tables and bounds on the energy
  double first_task_time = 0.0;      // the part of the evolved time that the first task takes
  double largest_sector = 0.0;       // its states, among those that kets reach
  double evolving_amplitudes = 0.0;  // the most held during an evolution, the propagator's own aside,
  double peak_amplitudes = 0.0;      // and at any other time
  double stored_bytes = 0.0;         // the most that an engine would store, on all ranks, if memory allowed
  double kick_table_bytes = 0.0;     // of the probe operators, on all ranks of a group
  double element_table_bytes = 0.0;
  double probe_matrix_bytes = 0.0;  // matrices on the probe's own space, on each rank
  std::vector<Charge> widest;       // the charge sectors of the largest ket that evolves
  bool real_kets = true;            // at the start of every evolution
  std::map<Charge, DenseCandidate> dense;
  DenseCandidate joint_dense;  // of probe and matter together; its saving is net of diagonalising
};

CostEstimate estimate_cost(const Plan& plan, const Schedule& schedule, const CacheLimits& limits);

}  // namespace qprobe
