// A plan's signals cut into tasks, in the order that lets neighbours share the most evolutions. A unit of
// work is one task on one vector of the initial state. Checkpoints and shards are named after tasks, so those
// depend neither on the ranks nor on --engine.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "engines/branching/tree.hpp"
#include "input/plan.hpp"

namespace qprobe {

// The signals of one series at every listed sample and tuple, for every setting that the tree serves.
struct Task {
  std::size_t series = 0;
  std::span<const std::size_t> samples;  // by ascending latest time
  std::span<const std::size_t> tuples;
  const Tree* tree = nullptr;  // without functions if the engine does not branch

  std::size_t signals() const { return samples.size() * tuples.size() * tree->settings.size(); }
};

inline std::size_t signal_index(const Series& series, std::size_t sample, std::size_t tuple,
                                std::size_t setting) {
  return (sample * series.tuple_count() + tuple) * series.settings.size() + setting;
}

// Tasks, and the lists that they point into.
struct TaskList {
  std::vector<Task> tasks;
  std::vector<std::vector<std::size_t>> indices;
  std::vector<std::vector<Tree>> trees;
};

// 0, 1, ..., count - 1.
std::vector<std::size_t> counting(std::size_t count);

// The indices of rows of times or operators, sorted by the earliest slot first.
template <class T>
std::vector<std::size_t> earliest_first(const Array<T>& rows) {
  std::vector<std::size_t> order = counting(rows.extent(0));
  std::ranges::stable_sort(order, [&](std::size_t left, std::size_t right) {
    const auto a = rows.row(left);
    const auto b = rows.row(right);
    return std::lexicographical_compare(a.rbegin(), a.rend(), b.rbegin(), b.rend());
  });
  return order;
}

class Engine;

class Schedule {
 public:
  // Each series goes to the first engine that can run it, or to `demanded`. Throws InputError if that cannot.
  explicit Schedule(const Plan& plan, const Engine* demanded = nullptr);
  Schedule(const Schedule&) = delete;
  Schedule& operator=(const Schedule&) = delete;

  const std::vector<Task>& tasks() const { return list_.tasks; }
  const Engine& engine_of(const Task& task) const { return *engines_[task.series]; }
  const std::vector<OperatorSpectrum>& spectra() const { return spectra_; }  // of the plan's operators
  double bytes() const;                                                      // that it takes in memory

 private:
  std::vector<OperatorSpectrum> spectra_;
  std::vector<const Engine*> engines_;  // by series
  TaskList list_;
};

}  // namespace qprobe
