// The tasks of a series of instantaneous kicks. Nothing evolves after the latest kick, so one task covers
// every latest time and latest operator for given times and operators of slots 2 to k. Tasks are sorted depth
// first from the earliest slot, so that neighbours share the ancestors of their branches.
#pragma once

#include "engines/schedule.hpp"

namespace qprobe {

void add_kick_tasks(const Series& series, std::size_t index, const std::vector<OperatorSpectrum>& spectra,
                    TaskList& list);

}  // namespace qprobe
