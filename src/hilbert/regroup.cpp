#include "hilbert/regroup.hpp"

#include <algorithm>

#include "hilbert/rank_context.hpp"

namespace qprobe {
namespace {

constexpr std::int64_t kLongestMessage = 1 << 26;  // amplitudes; MPI counts in 32 bits

// Visits what both ranges hold, message by message, by its place within `own` and its length.
template <class Visit>
void for_each_message(const Hilbert::Range& own, const Hilbert::Range& other, const Visit& visit) {
  const std::int64_t end = std::min(own.first + own.count, other.first + other.count);
  for (std::int64_t at = std::max(own.first, other.first); at < end; at += kLongestMessage)
    visit(at - own.first, static_cast<int>(std::min(kLongestMessage, end - at)));
}

void regroup_sector(const Ket& from, Ket& to, const Charge& charge) {
  const RankContext& bases = from.hilbert().bases();
  if (bases.ranks == 1) {
    std::ranges::copy(from.local(charge), to.local(charge).begin());
    return;
  }
  struct Shares {
    Hilbert::Range held;
    Hilbert::Range wanted;
  };
  const Shares own{from.hilbert().owned(charge), to.hilbert().owned(charge)};
  std::vector<Shares> all(bases.ranks);
  MPI_Allgather(&own, sizeof(Shares), MPI_BYTE, all.data(), sizeof(Shares), MPI_BYTE, bases.comm);

  constexpr int kTag = 2;
  std::vector<MPI_Request> requests;
  for (int step = 0; step < bases.ranks; ++step) {
    const int peer = (bases.rank + step) % bases.ranks;  // so that not all ranks begin with the same one
    for_each_message(own.wanted, all[peer].held, [&](std::int64_t place, int count) {
      MPI_Irecv(&to.local(charge)[place], count, MPI_C_DOUBLE_COMPLEX, peer, kTag, bases.halo_comm,
                &requests.emplace_back());
    });
    for_each_message(own.held, all[peer].wanted, [&](std::int64_t place, int count) {
      MPI_Isend(&from.local(charge)[place], count, MPI_C_DOUBLE_COMPLEX, peer, kTag, bases.halo_comm,
                &requests.emplace_back());
    });
  }
  bases.wait(requests);
}

}  // namespace

Ket regrouped(const Ket& ket, const Hilbert& group) {
  Ket copy(group, ket.charges());
  for (const Charge& charge : ket.charges()) regroup_sector(ket, copy, charge);
  return copy;
}

}  // namespace qprobe
