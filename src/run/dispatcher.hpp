// Shares units of work out among groups of ranks. Each group starts on its own range of the sorted units,
// since neighbouring units share branches. A group that has finished takes the back half of the longest range
// left. Rank 0 keeps the books and works too. It answers from a poll inside H.v, because Open MPI's one-sided
// counters stall between nodes.
#pragma once

#include <cstdint>
#include <vector>

#include "base/unit_range.hpp"
#include "parallel/collective.hpp"

namespace qprobe {

// The units that each group has yet to take: the bookkeeping, without MPI.
class UnitPool {
 public:
  // A range of no more than `head_start` units stays with its group, which has their ancestors at hand.
  UnitPool(const UnitRange& units, int groups, std::uint64_t head_start = 0);
  int groups() const { return static_cast<int>(left_.size()); }
  UnitRange take(int group);  // empty when nothing is left for it

 private:
  std::vector<UnitRange> left_;
  std::uint64_t head_start_;
};

class Dispatcher {
 public:
  // Collective on `world`, whose rank 0 leads group 0. The groups of the pool may be threads, which then call
  // what follows with their own numbers, at any time.
  Dispatcher(MPI_Comm world, MPI_Comm group, const UnitPool& pool);

  // Collective on the group, which reports the signals that it has done. Empty when the work is over.
  UnitRange next(int group, double signals_done);
  // Tells rank 0 how far this group is, without waiting for it.
  void report(int group, double signals_done);
  // The group takes no more units. If it `stopped` early, no other group gets more either.
  void leave(int group, bool stopped);
  // Rank 0 returns only when all groups have left.
  void wait_for_all(const std::function<void()>& meanwhile);

  void poll();                  // on rank 0, answers the groups that wait
  double signals_done() const;  // on rank 0, by all groups

 private:
  struct GroupNews {
    enum class Kind : std::int32_t { Request, Report, Leave, Stop };
    Kind kind = Kind::Request;
    std::int32_t group = 0;
    double signals_done = 0.0;
  };
  UnitRange handle(const GroupNews& news);
  UnitRange send(const GroupNews& news);

  Communicator world_;
  MPI_Comm group_;
  bool server_;
  UnitPool pool_;
  std::vector<double> done_;
  int working_;
  bool stopped_ = false;
};

}  // namespace qprobe
