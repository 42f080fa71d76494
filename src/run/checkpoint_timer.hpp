// Decides, the same on every rank of a communicator, when to save and when to stop.
#pragma once

#include "base/stopwatch.hpp"
#include "parallel/collective.hpp"
#include "run/sweep.hpp"

namespace qprobe {

// Thrown to leave a computation when the job must stop and its work has been saved.
struct Stopped {};

class CheckpointTimer {
 public:
  CheckpointTimer(MPI_Comm comm, const SweepOptions& options, Stopwatch job, Stopwatch since_saved = {})
      : comm_(comm), options_(options), job_(job), since_saved_(since_saved) {}

  Stopwatch since_saved() const { return since_saved_; }

  // Collective. If it is true, save and then call saved().
  bool checkpoint_due() {
    constexpr double kSave = 1.0;
    constexpr double kStop = 2.0;
    const bool stop = options_.stop_requested() || job_.seconds() >= options_.time_limit;
    const double verdict = maximum(comm_, stop                                                     ? kStop
                                          : since_saved_.seconds() >= options_.checkpoint_interval ? kSave
                                                                                                   : 0.0);
    stopping_ = verdict == kStop;
    return verdict >= kSave;
  }

  // Throws Stopped if the checkpoint was due because the job must stop.
  void saved() {
    since_saved_ = {};
    if (stopping_) throw Stopped{};
  }

 private:
  MPI_Comm comm_;
  const SweepOptions& options_;
  Stopwatch job_;
  Stopwatch since_saved_;
  bool stopping_ = false;
};

}  // namespace qprobe
