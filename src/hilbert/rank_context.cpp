#include "hilbert/rank_context.hpp"

#include <limits>
#include <stdexcept>

#include "base/threads.hpp"
#include "parallel/collective.hpp"

namespace qprobe {

int mpi_count(std::int64_t count) {
  if (count > std::numeric_limits<int>::max())
    throw std::length_error("a message exceeds MPI's 32-bit count; use more ranks per state");
  return static_cast<int>(count);
}

RankContext::RankContext(MPI_Comm group, Cut cut, std::int64_t least_share)
    : comm(group), rank(rank_in(group)), ranks(ranks_in(group)), layout(std::move(cut), ranks, least_share) {
  if (ranks > 1) MPI_Comm_dup(comm, &halo_comm);
}

RankContext::~RankContext() {
  if (halo_comm == MPI_COMM_NULL) return;
  int finalized = 0;
  MPI_Finalized(&finalized);
  if (finalized == 0) MPI_Comm_free(&halo_comm);
}

void RankContext::sum(std::span<double> values) const {
  if (ranks > 1) sum_over_ranks(comm, values);
}

void RankContext::worked(std::int64_t amplitudes) {
  constexpr std::int64_t kWorkBetweenPolls = 1 << 18;  // amplitudes; about a millisecond
  work_since_poll_ += amplitudes + 256;                // what a call costs by itself
  if (work_since_poll_ < kWorkBetweenPolls) return;
  work_since_poll_ = 0;
  if (poll) poll();
}

std::span<KernelScratch> RankContext::scratch_for(const Tables& tables) {
  scratch_.resize(std::max<std::size_t>(scratch_.size(), thread_count()));
  const std::span<KernelScratch> in_use = std::span(scratch_).first(thread_count());
  for (KernelScratch& own : in_use) {
    own.instructions = instructions;
    own.make_room(tables, pool);
  }
  return in_use;
}

void RankContext::wait(std::span<MPI_Request> requests) const {
  for (int done = 0, tries = 1; done == 0; ++tries) {
    MPI_Testall(static_cast<int>(requests.size()), requests.data(), &done, MPI_STATUSES_IGNORE);
    if (tries % 64 == 0 && poll) poll();
  }
}

std::vector<std::vector<std::int64_t>> RankContext::exchange(
    const std::vector<std::vector<std::int64_t>>& lists) const {
  std::vector<int> sent;
  sent.reserve(lists.size());
  for (const auto& list : lists) sent.push_back(mpi_count(std::ssize(list)));
  std::vector<int> coming(ranks);
  MPI_Alltoall(sent.data(), 1, MPI_INT, coming.data(), 1, MPI_INT, halo_comm);

  constexpr int kTag = 1;
  std::vector<std::vector<std::int64_t>> received(ranks);
  std::vector<MPI_Request> requests;
  for (int peer = 0; peer < ranks; ++peer) {
    received[peer].resize(coming[peer]);
    if (coming[peer] > 0)
      MPI_Irecv(received[peer].data(), coming[peer], MPI_INT64_T, peer, kTag, halo_comm,
                &requests.emplace_back());
    if (sent[peer] > 0)
      MPI_Isend(lists[peer].data(), sent[peer], MPI_INT64_T, peer, kTag, halo_comm, &requests.emplace_back());
  }
  wait(requests);
  return received;
}

}  // namespace qprobe
