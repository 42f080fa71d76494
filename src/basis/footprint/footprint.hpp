// The memory and the messages that the kernel would need, counted without MPI and without allocating a state.
#pragma once

#include <algorithm>

#include "basis/cut.hpp"

namespace qprobe {

// Beyond this many states no tables are counted, since counting would itself outgrow a login node.
inline constexpr double kMostStatesToSample = 1e13;

// Bytes on the fullest rank while a ket evolves, that ket aside.
struct EvolutionSpace {
  double vectors = 0.0;  // the propagator's and the halos; between evolutions other kets reuse this memory
  double tables = 0.0;
  bool transforms = false;  // each product then needs a vector of its own, which is counted above
  double total() const { return vectors + tables; }
};

// For a ket over `charges`; quick for any size. `real_kets` says that every ket is real when its evolution
// starts, which under a real Hamiltonian halves the work vectors.
EvolutionSpace evolution_workspace(const Operator& hamiltonian, const ChargeRule& rule,
                                   const std::vector<Charge>& charges, int ranks, bool real_kets = false);

// Some charge sectors, as far as the size of an operator's tables depends on them.
struct SectorSizes {
  double sectors = 0.0;
  double states = 0.0;
  double lines = 0.0;  // the rows or the columns of each block, whichever are more

  void add_block(double rows, double width) {
    states += rows * width;
    lines += std::max(rows, width);
  }
};

// Roughly the tables of an operator on those sectors: `within` them, or to wherever it leads.
double action_bytes(const Operator& op, const ChargeRule& rule, const SectorSizes& sizes, bool within);

// What an operator takes as a list of terms.
double term_bytes(const Operator& op);

// What it takes on every rank once it is ready to be applied, the tables aside: a copy of its terms, and
// their parts on either side of the cut, at the peak of splitting them.
double split_bytes(const Operator& op, const Cut& cut);

inline constexpr std::size_t kKeptActions = 16;  // operators that kick, whose tables stay in memory
inline constexpr double kMostKeptBytes = 8e6;    // of the tables that stay, of operators that are measured
// On larger kets diagonal operators need no tables, since one pass takes all their matrix elements.
inline constexpr std::int64_t kSmallKet = 2048;

// One H.v in one charge sector, from the partition that the kernel would use. It is counted row by row
// up to some 10^5 rows. Beyond, a sample of rows finds the busiest rank, whose rounds are then counted.
struct Traffic {
  double bytes_per_rank = 0.0;     // received by the busiest rank
  double messages_per_rank = 0.0;  // received by the busiest rank
  double total_bytes = 0.0;
  double imbalance = 1.0;  // the most amplitudes on a rank over the mean
  bool sampled = false;
  bool transposes = false;  // its clusters are then counted as if they fell evenly on the ranks
};

Traffic count_traffic(const Operator& hamiltonian, const ChargeRule& rule, const Charge& charge, int ranks);

}  // namespace qprobe
