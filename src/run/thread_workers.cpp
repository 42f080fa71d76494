#include "run/thread_workers.hpp"

#include <fmt/core.h>

#include <atomic>

#include "base/quantities.hpp"
#include "base/threads.hpp"

namespace qprobe {
namespace {

struct OtherWorkerFailed {};

}  // namespace

bool run_workers(Dispatcher& dispatcher, int group, int workers,
                 const std::function<bool(int, const std::function<void()>&)>& work) {
  std::atomic<bool> finished = true;
  std::atomic<bool> failed = false;
  std::exception_ptr failure;
  const std::function<void()> check = [&] {
    if (failed) throw OtherWorkerFailed{};
  };
  in_threads(workers, [&](std::size_t worker, int) {
    const int index = group * workers + static_cast<int>(worker);
    bool is_through = false;
    try {
      is_through = work(index, check);
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
    if (!is_through) finished = false;
    dispatcher.leave(index, !is_through);
  });
  if (failure) std::rethrow_exception(failure);
  return finished;
}

void Heartbeat::beat(double unreported) {
  if (!is_first_rank_ || since_.seconds() < 1e-4) return;
  since_ = {};
  const std::unique_lock lock(library_mutex(), std::try_to_lock);
  if (!lock) return;
  dispatcher_.poll();
  show_(dispatcher_.signals_done() + unreported);
}

std::string describe_layout(int groups, int ranks_per_state, int threads, int workers) {
  std::string ranks = fmt::format("{} of {}", plural(groups, "group"), plural(ranks_per_state, "rank"));
  if (threads == 1) return ranks;
  return workers > 1 ? fmt::format("{}, each with {} threads that work apart", ranks, workers)
                     : fmt::format("{}, each with {} threads that share its states", ranks, threads);
}

}  // namespace qprobe
