#include "hilbert/kernel/halo.hpp"

#include <algorithm>

namespace qprobe {
namespace {

MPI_Datatype scattered_type(const std::vector<RemoteRange>& ranges, int parts) {
  std::vector<int> lengths;
  std::vector<MPI_Aint> places;
  for (const RemoteRange& range : ranges) {
    lengths.push_back(mpi_count(range.count * parts));
    places.push_back(range.first * parts * static_cast<MPI_Aint>(sizeof(double)));
  }
  MPI_Datatype type = MPI_DATATYPE_NULL;
  MPI_Type_create_hindexed(mpi_count(std::ssize(lengths)), lengths.data(), places.data(), MPI_DOUBLE, &type);
  MPI_Type_commit(&type);
  return type;
}

}  // namespace

// A request to an owner is two numbers for each range: its first amplitude and its count. A negated count
// marks the first range of a message.
Halo::Halo(RankContext& context, std::vector<Round>& rounds) : context_(context) {
  std::vector<std::vector<std::int64_t>> wanted(context.ranks);
  for (Round& round : rounds) {
    for (HaloMessage& message : incoming_.emplace_back(std::move(round.halo))) {
      const std::vector<RemoteRange> ranges = std::move(message.ranges);
      for (const RemoteRange& range : ranges) {
        wanted[message.owner].push_back(range.first);
        wanted[message.owner].push_back(&range == &ranges.front() ? -range.count : range.count);
      }
      largest_round_ = std::max(largest_round_, message.place + message.count);
    }
  }
  agree_on_messages(wanted);
}

void Halo::agree_on_messages(const std::vector<std::vector<std::int64_t>>& wanted) {
  const std::vector<std::vector<std::int64_t>> lists = context_.exchange(wanted);
  for (int reader = 0; reader < context_.ranks; ++reader) {
    const std::vector<std::int64_t>& list = lists[reader];
    for (std::size_t i = 0; i < list.size(); i += 2) {
      if (list[i + 1] < 0) outgoing_.push_back({reader});
      outgoing_.back().ranges.push_back({list[i], std::abs(list[i + 1])});
    }
  }
}

Halo::~Halo() {
  int finalized = 0;
  MPI_Finalized(&finalized);
  for (Outgoing& message : outgoing_) {
    for (MPI_Datatype& type : message.types) {
      if (type != MPI_DATATYPE_NULL && finalized == 0) MPI_Type_free(&type);
    }
  }
}

// Messages between two ranks keep their order, so they need no tags.
void Halo::send(Outgoing& message, const double* x) {
  MPI_Request* request = &sends_.emplace_back();
  if (message.ranges.size() == 1) {
    const RemoteRange& only = message.ranges.front();
    MPI_Isend(x + only.first * parts_, mpi_count(only.count * parts_), MPI_DOUBLE, message.reader, 0,
              context_.halo_comm, request);
    return;
  }
  MPI_Datatype& type = message.types[parts_ - 1];
  if (type == MPI_DATATYPE_NULL) type = scattered_type(message.ranges, parts_);
  MPI_Isend(x, 1, type, message.reader, 0, context_.halo_comm, request);
}

double* Halo::buffer_of(std::size_t round) const {
  return buffers_.data() + static_cast<std::int64_t>(round % 2) * largest_round_ * parts_;
}

void Halo::receive(std::size_t round) {
  receives_.clear();
  if (round >= incoming_.size()) return;
  for (const HaloMessage& message : incoming_[round]) {
    MPI_Irecv(buffer_of(round) + message.place * parts_, mpi_count(message.count * parts_), MPI_DOUBLE,
              message.owner, 0, context_.halo_comm, &receives_.emplace_back());
  }
}

void Halo::start(const double* x, int parts) {
  parts_ = parts;
  buffers_ = Buffer<double>(context_.pool, 2 * largest_round_ * parts);
  receive(0);
  sends_.clear();
  for (Outgoing& message : outgoing_) send(message, x);
}

const double* Halo::fetch(std::size_t round) {
  context_.wait(receives_);
  receive(round + 1);
  return buffer_of(round);
}

void Halo::progress() {
  int flag = 0;
  if (outgoing_.empty() && receives_.empty()) return;
  MPI_Iprobe(context_.rank, 0, context_.halo_comm, &flag, MPI_STATUS_IGNORE);
}

void Halo::finish() {
  context_.wait(sends_);
  buffers_ = {};
}

}  // namespace qprobe
