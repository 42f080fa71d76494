// The vectors on one side of a task's overlaps, arranged so that each evolution is done once.
//
// A path is one vector followed through a list of times, under U(t) = exp(-i (H - E) t). It starts from some
// kicks on a vector of its parent; the root is the eigenstate itself, at the one time 0. At each of its times
// a path gives one output for each ending, which is the vector with the ending's kicks applied. So B U(t) A
// psi on n times is a child of the root with the kick A, and an ending B with n outputs.
#pragma once

#include <algorithm>
#include <map>
#include <set>
#include <tuple>
#include <vector>

#include "engines/branching/branch_cache.hpp"

namespace qprobe {

struct Path {
  struct Ending {
    History kicks;
    std::size_t first_output = 0;  // the others follow by time
  };
  std::size_t parent = 0;
  History kicks;              // their times are 0
  std::vector<double> times;  // ascending, of either sign
  std::vector<Ending> endings;
  std::multimap<double, std::size_t> children;  // by the time at which they start
  // The vectors T_n(H) v of one Chebyshev recurrence stand in for those at the times. Only without children.
  bool by_series = false;

  double longest_time() const { return std::max(-times.front(), times.back()); }
};

class PathTree {
 public:
  // These two find what they are asked for, or add it.
  std::size_t child(std::size_t parent, double time, const History& kicks);
  std::size_t ending(std::size_t path, const History& kicks);
  // The list must last until `finish`.
  void add_times(std::size_t path, const std::vector<double>& times);
  // Sorts the times and numbers the outputs.
  void finish();

  std::vector<Path>& paths() { return paths_; }  // parents come before their children
  const std::vector<Path>& paths() const { return paths_; }
  std::size_t outputs() const { return outputs_; }
  std::size_t output(std::size_t path, std::size_t ending, double time) const;
  History history(std::size_t path) const;  // all kicks from the root to the path's start

 private:
  std::vector<Path> paths_{Path{.times = {0.0}}};
  std::size_t outputs_ = 0;
  std::map<std::tuple<std::size_t, double, History>, std::size_t> children_;
  std::map<std::pair<std::size_t, History>, std::size_t> endings_;
  std::set<std::pair<std::size_t, const std::vector<double>*>> added_times_;
};

}  // namespace qprobe
