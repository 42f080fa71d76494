#include "hilbert/regroup.hpp"

#include <algorithm>

#include "hilbert/rank_context.hpp"

namespace qprobe {
namespace {

constexpr std::int64_t kLongestMessage = 1 << 26;  // amplitudes; MPI counts in 32 bits

// Cuts the overlap of the ranges into messages, and calls visit(place within `own`, length) for each.
template <class Visit>
void for_each_message(const Hilbert::Range& own, const Hilbert::Range& other, const Visit& visit) {
  const std::int64_t end = std::min(own.first + own.count, other.first + other.count);
  for (std::int64_t at = std::max(own.first, other.first); at < end; at += kLongestMessage)
    visit(at - own.first, static_cast<int>(std::min(kLongestMessage, end - at)));
}

void regroup_sector(const Ket& from, Ket& to, const Charge& charge) {
  const RankContext& context = from.hilbert().context();
  if (context.ranks == 1) {
    std::ranges::copy(from.local(charge), to.local(charge).begin());
    return;
  }
  struct Shares {
    Hilbert::Range held;
    Hilbert::Range wanted;
  };
  const Shares own{from.hilbert().owned(charge), to.hilbert().owned(charge)};
  std::vector<Shares> all(context.ranks);
  MPI_Allgather(&own, sizeof(Shares), MPI_BYTE, all.data(), sizeof(Shares), MPI_BYTE, context.comm);

  constexpr int kTag = 2;
  std::vector<MPI_Request> requests;
  for (int step = 0; step < context.ranks; ++step) {
    const int peer = (context.rank + step) % context.ranks;  // so that not all ranks begin with the same one
    for_each_message(own.wanted, all[peer].held, [&](std::int64_t place, int count) {
      MPI_Irecv(&to.local(charge)[place], count, MPI_C_DOUBLE_COMPLEX, peer, kTag, context.halo_comm,
                &requests.emplace_back());
    });
    for_each_message(own.held, all[peer].wanted, [&](std::int64_t place, int count) {
      MPI_Isend(&from.local(charge)[place], count, MPI_C_DOUBLE_COMPLEX, peer, kTag, context.halo_comm,
                &requests.emplace_back());
    });
  }
  context.wait(requests);
}

}  // namespace

Ket regrouped(const Ket& ket, const Hilbert& group) {
  Ket copy(group, ket.charges());
  for (const Charge& charge : ket.charges()) regroup_sector(ket, copy, charge);
  return copy;
}

}  // namespace qprobe
