// A task is a set of signals that are computed together. A unit of work is one task on one vector of the
// initial state.
#pragma once

#include <algorithm>
#include <numeric>
#include <span>
#include <vector>

#include "engines/branching/tree.hpp"

namespace qprobe {

// The signals of one series at every listed sample and tuple, for every setting that the tree serves.
struct Task {
  std::size_t series = 0;
  std::span<const std::size_t> samples;  // by ascending latest time
  std::span<const std::size_t> tuples;
  const Tree* tree = nullptr;  // without functions if the engine does not branch
  // Checkpoints are named after this. It is the task's place in its shard as the tasks were first cut, so it
  // depends neither on the ranks nor on symmetries or --engine.
  std::size_t number = 0;
  std::span<const std::size_t> choices;  // for an engine that regroups tasks: how it means to run this one

  std::size_t signals() const { return samples.size() * tuples.size() * tree->settings.size(); }
};

inline std::size_t signal_index(const Series& series, std::size_t sample, std::size_t tuple,
                                std::size_t setting) {
  return (sample * series.tuple_count() + tuple) * series.width() + setting;
}

// Tasks, and the lists that they point into.
struct TaskList {
  std::vector<Task> tasks;
  std::vector<std::vector<std::size_t>> indices;
  std::vector<std::vector<Tree>> trees;
};

// 0, 1, ..., count - 1.
inline std::vector<std::size_t> counting(std::size_t count) {
  std::vector<std::size_t> indices(count);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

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

}  // namespace qprobe
