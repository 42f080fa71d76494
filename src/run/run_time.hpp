// How long a job will take, at the Prices of engines/cost/prices.hpp, if each thread has a core of its own.
//
//   const double seconds = run_time(plan, *arrangement.schedule, arrangement.placement).total();
#pragma once

#include "run/placement.hpp"

namespace qprobe {

// How much quicker so many threads act on a rank's amplitudes than one does.
double thread_speed_up(double amplitudes, int threads);

// Threads that take units of their own each hold their own vectors, so they must be this much quicker.
inline constexpr double kWorthWorkers = 1.15;

// The wall time of the sweep alone, from the initial state to the last signal in a journal.
double sweep_seconds(const Placement& placement);

// Seconds of wall time, by stage. A shard reconstructs nothing.
struct RunTime {
  double starting = 0.0;  // MPI and the libraries, and creating files
  double initial_state = 0.0;
  double sweep = 0.0;
  double writing = 0.0;  // the data file, from the journals, with its shot noise
  double reconstruction = 0.0;

  // Starting is mostly waiting, which a slower core does not prolong.
  double total(double slowness = 1.0) const {
    return starting + slowness * (initial_state + sweep + writing + reconstruction);
  }
};

RunTime run_time(const Plan& plan, const Schedule& schedule, const Placement& placement);

// How many times as long as the Prices say the kernel takes on this machine. It measures for a moment.
double slowness_of_machine();

}  // namespace qprobe
