// The division of a rank's rows into bands and rounds.
#pragma once

#include "basis/tables/tables.hpp"

namespace qprobe {

// So few that a round's halo stays near half the rank's share even if every row that it reads is remote.
double round_amplitudes(const SplitOperator& op, double share);

// Sets the bands, the widest row, and the rounds without their halos.
void schedule(const std::vector<RowRange>& ranges, double round_amplitudes, Tables& tables);

}  // namespace qprobe
