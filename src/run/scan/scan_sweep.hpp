// Sweeps the points of a scan into one data file. Groups of ranks take points as they take any other units of
// work, and each point is an ordinary sweep on its group.
#pragma once

#include "input/scan.hpp"
#include "run/sweep.hpp"

namespace qprobe {

// Like run_sweep. A point that is refused, or whose solver fails, is recorded and does not end the others.
SweepOutcome run_scan(MPI_Comm comm, const Scan& scan, const SweepOptions& options);

}  // namespace qprobe
