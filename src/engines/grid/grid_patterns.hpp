// Which of a task's samples have the same delays between some slots, and which of its tuples have the same
// operators there. An eigenstate knows no absolute time, so only those delays tell its vectors apart.
#pragma once

#include <cstdint>
#include <map>
#include <set>
#include <vector>

#include "engines/task.hpp"

namespace qprobe {

using Slots = std::vector<std::size_t>;

// The samples by the delays along a sequence of slots. A group has all but the last delay in common.
struct DelayPattern {
  struct Group {
    std::vector<double> earlier;
    std::vector<double> last;  // distinct; just 0 if there is no delay at all
  };
  std::vector<bool>
      waits;  // by slot of the sequence: whether any sample has a delay before it. Only those count
  std::vector<Group> groups;
  std::vector<std::uint32_t> group_of;  // these two are by the task's samples
  std::vector<double> last_of;
};

// The tuples by their operators in a set of slots.
struct OperatorPattern {
  std::vector<std::size_t> examples;    // one tuple of the series for each group
  std::vector<std::uint32_t> group_of;  // by the task's tuples
};

class GridPatterns {
 public:
  GridPatterns(const Series& series, const Task& task) : series_(series), task_(task) {}

  const Series& series() const { return series_; }
  // Each is found once, and references stay valid.
  const DelayPattern& delays(const Slots& slots);
  const OperatorPattern& operators(const Slots& slots);

 private:
  const std::vector<double>& delay(std::size_t from, std::size_t to);

  const Series& series_;
  Task task_;
  std::set<double> lengths_{0.0};  // of all delays so far
  std::map<std::pair<std::size_t, std::size_t>, std::vector<double>> delays_;
  std::map<Slots, DelayPattern> delay_patterns_;
  std::map<Slots, OperatorPattern> operator_patterns_;
};

}  // namespace qprobe
