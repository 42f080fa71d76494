// The memory that preparing the initial state takes.
#pragma once

#include "qprobe/plan/plan.hpp"

namespace qprobe {

// The most vectors held at once, in units of the largest initial charge sector and without the kernel's
// tables. A mixture of ground states holds one more for each state beyond the second, which no plan can know.
double preparation_vectors(const Plan& plan);

// On each of the ranks, which all take part.
double preparation_bytes(const Plan& plan, int ranks);

}  // namespace qprobe
