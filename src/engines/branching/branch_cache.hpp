// Keeps branches (tree.hpp) for reuse. A branch is named by its history of kicks, and is evolved on from the
// latest copy at hand, so neighbouring tasks share their ancestors without any planning ahead.
//
// `Dynamics` supplies the physics. A sweep's vectors are kets; those of the cost estimate are only their
// sizes.
//   Vector initial();
//   Vector kicked(const Vector&, const BranchKick&);
//   double advance(Vector&, const History&, double from, double to);  // returns the time reached
//   // Advances to the first time, and returns the vector at all of the others or at none.
//   std::vector<Vector> evolve_to_times(Vector&, const History&, double from, std::span<const double> times);
//   void pause(double fraction);  // of a tree's work; the cache is consistent, so it may be saved
#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <tuple>
#include <vector>

#include "engines/schedule.hpp"

namespace qprobe {

struct BranchKick {
  double time = 0.0;
  std::size_t op = 0;
  KickFunction function;
  auto operator<=>(const BranchKick&) const = default;
};

using History = std::vector<BranchKick>;  // earliest first, without identities

History history_of(const Series& series, const Task& task, std::size_t branch);

// A leaf is kicked in every slot, so that other tasks seldom need it.
inline bool is_leaf(const History& history, const Task& task) {
  return !history.empty() && history.size() == task.tree->functions.size();
}

// Names a branch at one time.
struct TimedBranch {
  History history;
  double time = 0.0;
  bool ancestor = false;
};

// What the cache may hold.
struct CacheLimits {
  std::size_t capacity = 1;         // in branches
  std::size_t samples_at_once = 1;  // how many times one evolution may reach, each with a vector of its own,
  double longest_span = 0.0;        // if they lie within this time of its start
  bool drops_leaves_first = false;  // of a finished task, in place of the branch that was used longest ago
  double stored_bytes = HUGE_VAL;   // for the vectors that an engine stores apart from branches, on all ranks
};

template <class Dynamics>
class BranchCache {
 public:
  using Vector = typename Dynamics::Vector;
  struct Branch {
    Vector vector;
    double time = 0.0;
    bool ancestor = false;  // others start from it, so it is copied rather than evolved in place
    std::size_t last_use = 0;
    std::vector<std::pair<double, Vector>> ahead;  // at the next samples, the latest first
  };
  // A branch is neither dropped nor changed while a handle to it exists.
  using Handle = std::shared_ptr<const Branch>;
  using Entries = std::multimap<History, std::shared_ptr<Branch>>;

  BranchCache(Dynamics& dynamics, const CacheLimits& limits) : dynamics_(dynamics), limits_(limits) {}

  // The branches that a task evolves, in their order, at the first of `samples`; the others are to follow.
  std::vector<Handle> tree_at(const Series& series, const Task& task, std::span<const std::size_t> samples) {
    std::vector<double> times;
    for (auto sample = samples.begin(); sample != samples.end() && times.size() < limits_.samples_at_once;
         ++sample) {
      if (times.empty() || series.times(*sample, 0) > times.back()) times.push_back(series.times(*sample, 0));
    }
    std::vector<Handle> branches(task.tree->evolved());
    // The most kicked come first, which marks their ancestors. Those would otherwise evolve in place, past
    // the time of a kick that needs them.
    for (std::size_t index = branches.size(); index-- > 0;) {
      share_ = {1.0 - (index + 1.0) / branches.size(), 1.0 / branches.size()};
      const History history = history_of(series, task, task.tree->branch(index));
      const std::shared_ptr<Branch> branch = obtain(history, times);
      if (limits_.drops_leaves_first && samples.size() == 1 && is_leaf(history, task)) branch->last_use = 0;
      branches[index] = branch;
    }
    return branches;
  }

  Handle unkicked_at(double time) {
    share_ = {};
    return obtain({}, {&time, 1});
  }

  void visit(const TimedBranch& wanted) {
    share_ = {};
    obtain(wanted.history, {&wanted.time, 1})->ancestor |= wanted.ancestor;
  }

  const CacheLimits& limits() const { return limits_; }
  const Entries& entries() const { return entries_; }
  void clear() { entries_.clear(); }

  std::shared_ptr<Branch> insert(const History& history, Branch branch) {
    branch.last_use = ++clock_;
    return entries_.emplace(history, std::make_shared<Branch>(std::move(branch)))->second;
  }

 private:
  std::shared_ptr<Branch> obtain(const History& history, std::span<const double> times) {
    const double time = times.front();
    std::shared_ptr<Branch> branch = nearest(history, time);
    if (!branch) {
      branch = create(history);
    } else if (branch->time != time && (branch->ancestor || branch.use_count() > 2)) {
      make_room();
      branch = insert(history, {branch->vector, branch->time});
    }
    const double start = branch->time;
    while (branch->time != time) {
      move_on(*branch, history, times);
      dynamics_.pause(share_.first + share_.second * (branch->time - start) / (time - start));
    }
    branch->last_use = ++clock_;
    return branch;
  }

  // Evolves part or all of the way to the first of `times`.
  void move_on(Branch& branch, const History& history, std::span<const double> times) {
    const double time = times.front();
    if (!branch.ahead.empty() && branch.time < time && branch.ahead.back().first <= time) {
      std::tie(branch.time, branch.vector) = std::move(branch.ahead.back());
      branch.ahead.pop_back();
      return;
    }
    branch.ahead.clear();
    times = {times.begin(), std::ranges::upper_bound(times, branch.time + limits_.longest_span)};
    if (times.size() < 2 || time < branch.time) {
      branch.time = dynamics_.advance(branch.vector, history, branch.time, time);
      return;
    }
    std::vector<Vector> later = dynamics_.evolve_to_times(branch.vector, history, branch.time, times);
    branch.time = time;
    for (std::size_t i = later.size(); i > 0; --i)
      branch.ahead.emplace_back(times[i], std::move(later[i - 1]));
  }

  // The closest copy that is not past `time`. Evolving a later one back would work, but errors would then
  // pile up over a long sweep.
  std::shared_ptr<Branch> nearest(const History& history, double time) const {
    const double origin = history.empty() ? 0.0 : history.back().time;
    std::shared_ptr<Branch> best;
    for (auto [entry, end] = entries_.equal_range(history); entry != end; ++entry) {
      const double at = entry->second->time;
      if (at > std::max(origin, time)) continue;
      if (!best || std::abs(time - at) < std::abs(time - best->time)) best = entry->second;
    }
    return best;
  }

  std::shared_ptr<Branch> create(const History& history) {
    if (history.empty()) {
      make_room();
      return insert(history, {dynamics_.initial(), 0.0});
    }
    const BranchKick& kick = history.back();
    const std::shared_ptr<Branch> parent = obtain({history.begin(), history.end() - 1}, {&kick.time, 1});
    parent->ancestor = true;
    make_room();
    return insert(history, {dynamics_.kicked(parent->vector, kick), kick.time});
  }

  void make_room() {
    while (entries_.size() >= limits_.capacity) {
      auto oldest = entries_.end();
      for (auto entry = entries_.begin(); entry != entries_.end(); ++entry) {
        if (entry->second.use_count() > 1) continue;
        if (oldest == entries_.end() || entry->second->last_use < oldest->second->last_use) oldest = entry;
      }
      if (oldest == entries_.end()) return;
      entries_.erase(oldest);
    }
  }

  Dynamics& dynamics_;
  CacheLimits limits_;
  Entries entries_;
  std::size_t clock_ = 0;
  std::pair<double, double> share_;  // of the tree's work: done before this branch, and in it
};

}  // namespace qprobe
