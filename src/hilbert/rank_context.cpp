#include "hilbert/rank_context.hpp"

#include "parallel/collective.hpp"

namespace qprobe {

RankContext::RankContext(MPI_Comm group, Cut cut, std::int64_t least_share)
    : comm(group), rank(rank_in(group)), ranks(ranks_in(group)), layout(std::move(cut), ranks, least_share) {
  if (ranks > 1) MPI_Comm_dup(comm, &halo_comm);
}

RankContext::~RankContext() {
  int finalized = 0;
  MPI_Finalized(&finalized);
  if (halo_comm != MPI_COMM_NULL && finalized == 0) MPI_Comm_free(&halo_comm);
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

void RankContext::wait(std::span<MPI_Request> requests) const {
  for (int done = 0, tries = 1; done == 0; ++tries) {
    MPI_Testall(static_cast<int>(requests.size()), requests.data(), &done, MPI_STATUSES_IGNORE);
    if (tries % 64 == 0 && poll) poll();
  }
}

}  // namespace qprobe
