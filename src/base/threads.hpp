// Loops that the threads of one process share, by OpenMP. A loop inside another stays on its own thread.
//
//   const UseThreads threads(8);
//   in_stretches(y.size(), [&](std::size_t first, std::size_t count) { work_on(y.subspan(first, count)); });
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <mutex>
#include <span>
#include <vector>

namespace qprobe {

// The threads that a loop would get if the caller started one now. That is 1 unless UseThreads says more.
int thread_count();

class UseThreads {
 public:
  explicit UseThreads(int count);
  UseThreads(const UseThreads&) = delete;
  UseThreads& operator=(const UseThreads&) = delete;
  ~UseThreads();

 private:
  int before_;
};

// For a BLAS that is threaded by OpenMP too. It leaves the loops here as they are.
void keep_libraries_to_one_thread();

// The numbers of the cores that this process may run on.
std::vector<int> allowed_cores();

// Calls work(part, thread) once for each part, and throws what the lowest part threw, if any did. The caller
// is thread 0. Each thread starts on its own share of consecutive parts, so that in loop after loop it meets
// the memory that it touched first. Then it takes parts from the ends of the others' shares.
void in_threads(std::size_t parts, const std::function<void(std::size_t part, int thread)>& work);

// So many numbers take some microseconds, which repays waking a thread.
inline constexpr std::size_t kStretchOfNumbers = std::size_t{1} << 14;

// Calls work(first, count) for stretches that cover `size`, and that do not depend on the threads.
template <class Work>
void in_stretches(std::size_t size, const Work& work, std::size_t stretch = kStretchOfNumbers) {
  if (size <= stretch) return work(std::size_t{0}, size);
  in_threads((size + stretch - 1) / stretch,
             [&](std::size_t part, int) { work(part * stretch, std::min(stretch, size - part * stretch)); });
}

// Calls work(index) for each index.
template <class Work>
void for_each_index(std::size_t size, const Work& work, std::size_t stretch = kStretchOfNumbers) {
  const auto on_stretch = [&](std::size_t first, std::size_t count) {
    for (std::size_t index = first; index < first + count; ++index) work(index);
  };
  in_stretches(size, on_stretch, stretch);
}

template <class T>
void set_to_zero(std::span<T> values) {
  in_stretches(values.size(),
               [=](std::size_t first, std::size_t count) { std::fill_n(values.data() + first, count, T{}); });
}

template <class From, class To>
void copy_numbers(std::span<From> from, To* to) {
  in_stretches(from.size(), [=](std::size_t first, std::size_t count) {
    std::copy_n(from.data() + first, count, to + first);
  });
}

// MPI and HDF5 serve one thread at a time. Whoever may call them beside another thread holds this.
std::recursive_mutex& library_mutex();

}  // namespace qprobe
