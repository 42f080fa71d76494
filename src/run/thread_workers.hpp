// The threads of a rank as groups of their own, for states too small to share. Each works on MPI_COMM_SELF.
#pragma once

#include <functional>
#include <string>

#include "base/stopwatch.hpp"
#include "run/dispatcher.hpp"

namespace qprobe {

// Calls work(its number in the dispatcher's pool, check) for each worker of a group, and then has it leave.
// One worker keeps all threads for its loops. `work` returns false if it stopped early, and so does this if
// any did. `check` throws once another worker has failed, and that failure is thrown from here.
bool run_workers(Dispatcher& dispatcher, int group, int workers,
                 const std::function<bool(int index, const std::function<void()>& check)>& work);

// Lets rank 0 answer the other ranks and show the progress. Each thread needs its own copy.
class Heartbeat {
 public:
  Heartbeat(bool is_first_rank, Dispatcher& dispatcher, std::function<void(double done)> show)
      : is_first_rank_(is_first_rank), dispatcher_(dispatcher), show_(std::move(show)) {}

  void beat(double unreported = 0.0);

 private:
  bool is_first_rank_;
  Dispatcher& dispatcher_;
  std::function<void(double)> show_;
  Stopwatch since_;
};

// Such as "2 groups of 4 ranks, each with 8 threads that share its states".
std::string describe_layout(int groups, int ranks_per_state, int threads, int workers);

}  // namespace qprobe
