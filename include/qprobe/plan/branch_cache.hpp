// Branches kept for reuse. A branch is named by its history of kicks, and is evolved on from the latest
// copy at hand, so neighbouring tasks share their ancestors without any planning ahead.
//
// `Matter` supplies the physics: the sweep's holds kets, and the cost estimate's only their sizes.
//   Vector initial();
//   Vector kicked(const Vector&, const BranchKick&);
//   double advance(Vector&, bool unkicked, double from, double to);  // returns the time reached
//   void rest(double fraction);  // the cache is consistent, so it may be saved
#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <vector>

#include "qprobe/plan/schedule.hpp"

namespace qprobe {

struct BranchKick {
  double time = 0.0;
  std::size_t op = 0;
  KickFunction function;
  auto operator<=>(const BranchKick&) const = default;
};

using History = std::vector<BranchKick>;  // earliest first, without identities

History history_of(const Series& series, const Task& task, std::size_t branch);

template <class Matter>
class BranchCache {
 public:
  using Vector = typename Matter::Vector;
  struct Branch {
    Vector vector;
    double time = 0.0;
    bool ancestor = false;  // others start from it, so it is copied rather than evolved in place
    std::size_t last_use = 0;
  };
  // A branch is neither dropped nor changed while a handle to it exists.
  using Handle = std::shared_ptr<const Branch>;
  using Entries = std::multimap<History, std::shared_ptr<Branch>>;

  BranchCache(Matter& matter, std::size_t capacity) : matter_(matter), capacity_(capacity) {}

  // All branches of a task at one time, by their index.
  std::vector<Handle> tree_at(const Series& series, const Task& task, double time) {
    std::vector<Handle> branches(task.tree->branches());
    // The most kicked come first, so their ancestors are marked before anything evolves in place.
    for (std::size_t index = branches.size(); index-- > 0;) {
      share_ = {1.0 - (index + 1.0) / branches.size(), 1.0 / branches.size()};
      branches[index] = obtain(history_of(series, task, index), time);
    }
    return branches;
  }

  Handle unkicked_at(double time) {
    share_ = {};
    return obtain({}, time);
  }

  const Entries& entries() const { return entries_; }
  void clear() { entries_.clear(); }

  std::shared_ptr<Branch> insert(const History& history, Branch branch) {
    branch.last_use = ++clock_;
    return entries_.emplace(history, std::make_shared<Branch>(std::move(branch)))->second;
  }

 private:
  std::shared_ptr<Branch> obtain(const History& history, double time) {
    std::shared_ptr<Branch> branch = nearest(history, time);
    if (!branch) {
      branch = sprout(history);
    } else if (branch->time != time && (branch->ancestor || branch.use_count() > 2)) {
      make_room();
      branch = insert(history, {branch->vector, branch->time});
    }
    const double start = branch->time;
    while (branch->time != time) {
      branch->time = matter_.advance(branch->vector, history.empty(), branch->time, time);
      matter_.rest(share_.first + share_.second * (branch->time - start) / (time - start));
    }
    branch->last_use = ++clock_;
    return branch;
  }

  // Evolving back would do as well, but errors would then pile up over a long sweep.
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

  std::shared_ptr<Branch> sprout(const History& history) {
    if (history.empty()) {
      make_room();
      return insert(history, {matter_.initial(), 0.0});
    }
    const BranchKick& kick = history.back();
    const std::shared_ptr<Branch> parent = obtain({history.begin(), history.end() - 1}, kick.time);
    parent->ancestor = true;
    make_room();
    return insert(history, {matter_.kicked(parent->vector, kick), kick.time});
  }

  void make_room() {
    while (entries_.size() >= capacity_) {
      auto oldest = entries_.end();
      for (auto entry = entries_.begin(); entry != entries_.end(); ++entry) {
        if (entry->second.use_count() > 1) continue;
        if (oldest == entries_.end() || entry->second->last_use < oldest->second->last_use) oldest = entry;
      }
      if (oldest == entries_.end()) return;
      entries_.erase(oldest);
    }
  }

  Matter& matter_;
  std::size_t capacity_;
  Entries entries_;
  std::size_t clock_ = 0;
  std::pair<double, double> share_;  // of the tree's work: done before this branch, and in it
};

}  // namespace qprobe
