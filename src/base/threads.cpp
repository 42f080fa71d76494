#include "base/threads.hpp"

#include <omp.h>
#include <sched.h>

#include <array>
#include <atomic>
#include <cstdint>
#include <exception>
#include <optional>
#include <utility>

namespace qprobe {
namespace {

thread_local int threads_in_use = 1;

// The parts that one thread has left. It takes them from the front, and others take them from the back.
class alignas(128) ThreadShare {
 public:
  void assign(std::size_t first, std::size_t end) {
    ends_.store({static_cast<std::uint32_t>(first), static_cast<std::uint32_t>(end)},
                std::memory_order_relaxed);
  }

  std::optional<std::size_t> take(bool is_own) {
    for (Ends ends = ends_.load(std::memory_order_relaxed); ends.first < ends.end;) {
      const Ends rest = is_own ? Ends{ends.first + 1, ends.end} : Ends{ends.first, ends.end - 1};
      if (ends_.compare_exchange_weak(ends, rest, std::memory_order_relaxed))
        return is_own ? ends.first : rest.end;
    }
    return std::nullopt;
  }

 private:
  struct alignas(8) Ends {
    std::uint32_t first;
    std::uint32_t end;
  };
  std::atomic<Ends> ends_;
};

class SharedLoop {
 public:
  SharedLoop(std::size_t parts, int threads, const std::function<void(std::size_t, int)>& work)
      : shares_(threads), work_(work), failed_part_(parts) {
    const std::size_t count = shares_.size();
    for (std::size_t thread = 0; thread < count; ++thread)
      shares_[thread].assign((parts * thread + count - 1) / count,
                             (parts * (thread + 1) + count - 1) / count);
  }

  // If OpenMP grants fewer threads than were asked for, these take the shares of the missing ones too.
  void take_part(int thread) {
    const UseThreads alone(1);
    for (std::size_t offset = 0; offset < shares_.size(); ++offset) {
      ThreadShare& share = shares_[(thread + offset) % shares_.size()];
      while (const std::optional<std::size_t> part = share.take(offset == 0)) run(*part, thread);
    }
  }

  void rethrow() const {
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  // Earlier parts still run after a failure, so the error does not depend on the threads.
  void run(std::size_t part, int thread) {
    try {
      if (part < failed_part_.load(std::memory_order_relaxed)) work_(part, thread);
    } catch (...) {
      const std::scoped_lock lock(failing_);
      if (part > failed_part_) return;
      failed_part_ = part;
      failure_ = std::current_exception();
    }
  }

  std::vector<ThreadShare> shares_;
  const std::function<void(std::size_t, int)>& work_;
  std::atomic<std::size_t> failed_part_;
  std::mutex failing_;
  std::exception_ptr failure_;
};

// OpenMP's barriers order all this already, but the thread sanitizer cannot see into them. So the loop is
// handed over and back through an atomic, and this function, which reads only that atomic, goes unchecked.
__attribute__((no_sanitize("thread"))) void run_team(int threads, void (*member)(std::atomic<SharedLoop*>&),
                                                     std::atomic<SharedLoop*>* loop) {
#pragma omp parallel num_threads(threads) firstprivate(member, loop)
  member(*loop);
}

void join_loop(std::atomic<SharedLoop*>& loop) {
  loop.load(std::memory_order_acquire)->take_part(omp_get_thread_num());
  loop.fetch_add(0, std::memory_order_release);
}

}  // namespace

int thread_count() {
  return threads_in_use;
}

UseThreads::UseThreads(int count) : before_(std::exchange(threads_in_use, std::max(count, 1))) {}

UseThreads::~UseThreads() {
  threads_in_use = before_;
}

void keep_libraries_to_one_thread() {
  omp_set_num_threads(1);
}

std::vector<int> allowed_cores() {
  // Under OMP_PROC_BIND the first thread is already bound to the first place.
  std::vector<int> cores;
  for (int place = 0; place < omp_get_num_places(); ++place) {
    const std::size_t known = cores.size();
    cores.resize(known + omp_get_place_num_procs(place));
    omp_get_place_proc_ids(place, cores.data() + known);
  }
  std::array<cpu_set_t, 8> mask{};  // the kernel refuses a set too small for all its cores
  if (cores.empty() && ::sched_getaffinity(0, sizeof mask, mask.data()) == 0) {
    for (int core = 0; core < static_cast<int>(mask.size()) * CPU_SETSIZE; ++core) {
      if (CPU_ISSET_S(core, sizeof mask, mask.data())) cores.push_back(core);
    }
  }
  std::ranges::sort(cores);
  cores.erase(std::unique(cores.begin(), cores.end()), cores.end());
  return cores;
}

void in_threads(std::size_t parts, const std::function<void(std::size_t, int)>& work) {
  if (threads_in_use == 1 || parts < 2) {
    for (std::size_t part = 0; part < parts; ++part) work(part, 0);
    return;
  }
  // The team is always whole, since OpenMP would end the threads that a smaller one leaves out.
  SharedLoop loop(parts, threads_in_use, work);
  std::atomic<SharedLoop*> handed;
  handed.store(&loop, std::memory_order_release);
  run_team(threads_in_use, join_loop, &handed);
  handed.load(std::memory_order_acquire)->rethrow();
}

std::recursive_mutex& library_mutex() {
  static std::recursive_mutex mutex;
  return mutex;
}

}  // namespace qprobe
