// What a sweep will take, from a rehearsal of its walk through the branches with sizes in place of states.
//
//   const Cost cost(plan, schedule, Engine::Automatic);
//   const Placement placement = cost.place(ranks, 0, bytes_per_rank);
#pragma once

#include <vector>

#include "qprobe/plan/branch_cache.hpp"
#include "qprobe/plan/fixed_cost.hpp"

namespace qprobe {

struct Rehearsal {
  CacheRoom room;
  double evolutions = 0.0;  // stretches of one vector, for each initial vector
  double evolved_time = 0.0;
  double first_task_time = 0.0;      // the part of it that the first task takes
  double evolving_amplitudes = 0.0;  // the most held during an evolution, the propagator's own aside,
  double peak_amplitudes = 0.0;      // and at any other time
  double kick_table_bytes = 0.0;     // of the probe operators, on all ranks of a group
  double element_table_bytes = 0.0;
  double probe_matrix_bytes = 0.0;  // of the joint engine, on each rank
  std::vector<Charge> widest;       // the charge sectors of the largest branch
  bool real_kets = true;            // at the start of every evolution
};

Rehearsal rehearse(const Plan& plan, const Schedule& schedule, Engine engine, const CacheRoom& room);

struct Placement {
  int ranks_per_state = 1;
  int groups = 1;
  Rehearsal rehearsal;
  double bytes_per_rank = 0.0;
  FixedCost fixed;  // its part that more ranks do not shrink
  bool fits = true;
};

class Cost {
 public:
  Cost(const Plan& plan, const Schedule& schedule, Engine engine);

  // A degenerate mixture counts as one, since its size is not known before the work.
  double initial_vectors() const { return members_; }
  double units() const { return members_ * static_cast<double>(schedule_.tasks().size()); }

  // With `ranks_per_state` 0: the fewest that fit, raised until each group has one of `shards` parts' units.
  Placement place(int ranks, int ranks_per_state, double memory_per_rank, std::size_t shards = 1) const;

 private:
  Placement place_with(int ranks, int ranks_per_state, double preparing, double memory_per_rank) const;
  double bytes_per_rank(const Rehearsal& rehearsal, double preparing, int ranks_per_state) const;

  const Plan& plan_;
  const Schedule& schedule_;
  double members_ = 1.0;
  FixedCost fixed_;
  std::vector<Rehearsal> rehearsals_;  // by rising memory and falling work
};

// Says how much is needed, and what to do about it.
InputError too_large(const Placement& placement, const Plan& plan, double memory_per_rank);

}  // namespace qprobe
