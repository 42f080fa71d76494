// Flipping all spins reverses the lexicographic order of rows and of columns. So each block goes, backwards,
// onto the block with the mirrored charges.
#include "hilbert/spin_flip.hpp"

#include <algorithm>
#include <vector>

#include "base/threads.hpp"
#include "hilbert/rank_context.hpp"

namespace qprobe {
namespace {

constexpr int kFirstFlipTag = 16;  // the others are those of halos and of regrouping

// Amplitudes of this rank whose mirror images lie side by side on one rank.
struct MirroredRange {
  std::int64_t first = 0;  // among this rank's
  std::int64_t count = 0;
  int peer = 0;
  std::int64_t first_there = 0;
  int block = 0;
  int block_there = 0;
};

std::vector<MirroredRange> mirrored_ranges(RankContext& context, const Charge& charge) {
  const Basis& basis = context.layout.basis(charge);
  const Cut& cut = context.layout.cut();
  const Charge all_down = cut.rule.of({static_cast<int>(cut.left.size()), 0});
  const auto number = [&](const Block* block) { return static_cast<int>(block - basis.blocks().data()); };
  std::vector<MirroredRange> ranges;
  for (const RowRange& rows : basis.rows_of(context.rank)) {
    const Block* mirror = basis.block_with(cut.rule.subtract(all_down, rows.block->rows->charge()), 0);
    const std::int64_t sum = rows.block->offset + mirror->offset + mirror->rows->size() * mirror->width - 1;
    const std::int64_t end = rows.offset() + rows.count * rows.block->width;
    for (std::int64_t at = rows.offset(); at < end; at += ranges.back().count) {
      const int peer = basis.owner(sum - at);
      const std::int64_t count = std::min(end - at, sum - at + 1 - basis.start(peer));
      ranges.push_back({at - basis.start(context.rank), count, peer, sum - at + 1 - count - basis.start(peer),
                        number(rows.block), number(mirror)});
    }
  }
  return ranges;
}

}  // namespace

template <class T>
void project_on_flip(const Hilbert& hilbert, const Charge& charge, std::span<T> amplitudes, int eigenvalue) {
  if (eigenvalue == 0) return;
  RankContext& context = hilbert.context();
  const std::vector<MirroredRange> ranges = mirrored_ranges(context, charge);
  const Buffer<T> images(context.pool, amplitudes.size());
  MPI_Datatype type = std::is_same_v<T, double> ? MPI_DOUBLE : MPI_C_DOUBLE_COMPLEX;
  std::vector<MPI_Request> requests;
  for (const MirroredRange& range : ranges) {
    if (range.peer == context.rank) {
      copy_numbers(amplitudes.subspan(range.first_there, range.count), images.data() + range.first);
      continue;
    }
    const auto count = static_cast<int>(range.count);
    MPI_Irecv(images.data() + range.first, count, type, range.peer, kFirstFlipTag + range.block_there,
              context.halo_comm, &requests.emplace_back());
    MPI_Isend(&amplitudes[range.first], count, type, range.peer, kFirstFlipTag + range.block,
              context.halo_comm, &requests.emplace_back());
  }
  if (!requests.empty()) context.wait(requests);
  for (const MirroredRange& range : ranges) {
    const T* last = images.data() + range.first + range.count - 1;
    for_each_index(range.count, [=, own = &amplitudes[range.first]](std::size_t i) {
      own[i] = 0.5 * own[i] + 0.5 * eigenvalue * *(last - i);
    });
  }
}

template void project_on_flip(const Hilbert&, const Charge&, std::span<double>, int);
template void project_on_flip(const Hilbert&, const Charge&, std::span<Complex>, int);

void project_on_flip(Ket& ket, int eigenvalue) {
  for (const Charge& charge : ket.charges())
    project_on_flip(ket.hilbert(), charge, ket.local(charge), eigenvalue);
}

}  // namespace qprobe
