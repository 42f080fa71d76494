// What the kernel would need, counted without MPI and without allocating a state.
#pragma once

#include <vector>

#include "qprobe/algebra/charges.hpp"

namespace qprobe {

// Bytes on the fullest rank while a ket over `charges` evolves, that ket aside: the propagator's work
// vectors, the tables and the buffers. Quick for any size. `real_kets` says that every ket is real when its
// evolution starts, which under a real Hamiltonian halves the work vectors.
double evolution_workspace(const Operator& hamiltonian, const ChargeRule& rule,
                           const std::vector<Charge>& charges, int ranks, bool real_kets = false);

// One H.v in one charge sector, from the partition that the kernel would use. It is counted row by row
// up to some 10^5 rows. Beyond, a sample of rows finds the busiest rank, whose rounds are then counted.
struct Traffic {
  double bytes_per_rank = 0.0;     // received by the busiest rank
  double messages_per_rank = 0.0;  // received by the busiest rank
  double total_bytes = 0.0;
  double imbalance = 1.0;  // the most amplitudes on a rank over the mean
  bool sampled = false;
};

Traffic count_traffic(const Operator& hamiltonian, const ChargeRule& rule, const Charge& charge, int ranks);

}  // namespace qprobe
