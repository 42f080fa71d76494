// The memory that preparing the initial state takes.
#pragma once

#include "input/plan.hpp"

namespace qprobe {

// On each of the ranks, which all take part.
double preparation_bytes(const Plan& plan, int ranks);

}  // namespace qprobe
