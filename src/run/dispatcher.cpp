#include "run/dispatcher.hpp"

#include <algorithm>
#include <chrono>
#include <numeric>
#include <thread>

#include "base/threads.hpp"

namespace qprobe {

UnitPool::UnitPool(const UnitRange& units, int groups, std::uint64_t head_start) : head_start_(head_start) {
  for (int group = 0; group < groups; ++group) left_.push_back(part_of(units, group, groups));
}

UnitRange UnitPool::take(int group) {
  UnitRange& own = left_[group];
  if (own.size() == 0) {
    UnitRange& longest = *std::ranges::max_element(left_, {}, &UnitRange::size);
    const UnitRange back{longest.first + std::min(longest.size(), (longest.size() + head_start_) / 2),
                         longest.last};
    longest.last = back.first;
    own = back;
  }
  // An eighth at a time, so that the rest can still go to another group.
  const UnitRange taken{own.first, own.first + (own.size() + 7) / 8};
  own.first = taken.last;
  return taken;
}

Dispatcher::Dispatcher(MPI_Comm world, MPI_Comm group, const UnitPool& pool)
    : world_(world, 0),
      group_(group),
      server_(rank_in(world) == 0),
      pool_(pool),
      done_(pool.groups()),
      working_(pool.groups()) {}

UnitRange Dispatcher::handle(const GroupNews& news) {
  done_[news.group] = std::max(done_[news.group], news.signals_done);
  if (news.kind == GroupNews::Kind::Leave || news.kind == GroupNews::Kind::Stop) --working_;
  if (news.kind == GroupNews::Kind::Stop) stopped_ = true;
  return news.kind == GroupNews::Kind::Request && !stopped_ ? pool_.take(news.group) : UnitRange{};
}

UnitRange Dispatcher::send(const GroupNews& news) {
  const std::scoped_lock lock(library_mutex());
  if (server_) return handle(news);
  UnitRange reply;
  if (rank_in(group_) != 0) return reply;
  MPI_Send(&news, sizeof news, MPI_BYTE, 0, 0, world_.get());
  if (news.kind == GroupNews::Kind::Request)
    MPI_Recv(&reply, sizeof reply, MPI_BYTE, 0, 0, world_.get(), MPI_STATUS_IGNORE);
  return reply;
}

UnitRange Dispatcher::next(int group, double signals_done) {
  poll();
  return broadcast_value(group_, send({GroupNews::Kind::Request, group, signals_done}));
}

void Dispatcher::report(int group, double signals_done) {
  send({GroupNews::Kind::Report, group, signals_done});
}

void Dispatcher::leave(int group, bool stopped) {
  send({stopped ? GroupNews::Kind::Stop : GroupNews::Kind::Leave, group});
}

void Dispatcher::wait_for_all(const std::function<void()>& meanwhile) {
  while (server_ && working_ > 0) {
    poll();
    meanwhile();
    std::this_thread::sleep_for(std::chrono::microseconds(100));
  }
}

void Dispatcher::poll() {
  const std::scoped_lock lock(library_mutex());
  while (server_ && done_.size() > 1 && ranks_in(world_.get()) > 1) {
    int waiting = 0;
    MPI_Status status;
    MPI_Iprobe(MPI_ANY_SOURCE, 0, world_.get(), &waiting, &status);
    if (waiting == 0) return;
    GroupNews news;
    MPI_Recv(&news, sizeof news, MPI_BYTE, status.MPI_SOURCE, 0, world_.get(), MPI_STATUS_IGNORE);
    const UnitRange reply = handle(news);
    if (news.kind == GroupNews::Kind::Request)
      MPI_Send(&reply, sizeof reply, MPI_BYTE, status.MPI_SOURCE, 0, world_.get());
  }
}

double Dispatcher::signals_done() const {
  const std::scoped_lock lock(library_mutex());
  return std::accumulate(done_.begin(), done_.end(), 0.0);
}

}  // namespace qprobe
