// Chooses how a sweep is done: which symmetries it uses, which engine, and how it lies on the ranks. `qprobe
// plan` reports the same choice.
#pragma once

#include <cmath>
#include <memory>

#include "run/placement.hpp"
#include "run/sweep.hpp"

namespace qprobe {

struct Arrangement {
  std::unique_ptr<Schedule> schedule;
  Placement placement;  // it may not fit
};

// The quickest that fits. It is the same on every rank. Throws InputError.
Arrangement arrange(const Plan& plan, const SweepOptions& options, int ranks, double memory_per_rank,
                    double address_space = HUGE_VAL);

}  // namespace qprobe
