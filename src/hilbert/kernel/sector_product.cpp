#include "hilbert/kernel/sector_product.hpp"

#include "base/threads.hpp"
#include "hilbert/kernel/flip_transform.hpp"
#include "hilbert/kernel/simd.hpp"
#include "numerics/compensated_sum.hpp"

namespace qprobe {

SectorProduct::SectorProduct(RankContext& context, const SplitOperator& op, const Charge& from,
                             const Charge& to, std::vector<Flip> flips)
    : context_(context), target_(context.layout.basis(to)), flips_(std::move(flips)) {
  const Basis& source = context.layout.basis(from);
  tables_ = build_tables(op, context.layout, source, target_, context.rank);
  if (source.owners() > 1 || target_.owners() > 1) halo_.emplace(context, tables_.rounds);
  if (tables_.transposed.rounds > 0) transposed_.emplace(context, tables_, first());
}

template <class T>
Moments SectorProduct::apply(Update<T> update) {
  if (halo_) halo_->start(simd::doubles(update.x), simd::kDoubles<T>);
  // Only the calling thread talks to other ranks.
  const auto worked = [&](int thread, std::int64_t amplitudes) {
    if (thread != 0) return;
    if (halo_) halo_->progress();
    context_.worked(amplitudes);
  };
  const UseThreads threads(target_.share(context_.rank) < kLeastForThreads ? 1 : thread_count());
  const auto add_to_y = [&] {
    update.z = update.y;
    update.gamma = 1.0;
  };
  const Buffer<T> flipped = transforms() ? buffer<T>() : Buffer<T>();
  if (const std::size_t count = flipped.span().size() * simd::kDoubles<T>; count > 0) {
    FlipTransform{flips_, simd::kDoubles<T>, context_.instructions, worked}.apply(
        {simd::doubles(update.x), count}, simd::doubles(flipped.data()));
    update.found = flipped.data();
  }
  std::array<Buffer<T>, 2> held;
  if (transposed_) {
    held = transposed_->apply(update);
    add_to_y();
  }
  const std::span<KernelScratch> scratch = context_.scratch_for(tables_);
  in_threads(tables_.far.clusters.size(), [&](std::size_t number, int thread) {
    const FarTerms::Cluster& cluster = tables_.far.clusters[number];
    apply_cluster(tables_, cluster, update, scratch[thread]);
    worked(thread, cluster.members * cluster.width);
  });
  if (!keeps_z()) add_to_y();
  std::vector<Moments> by_batch(update.measure ? tables_.batches.size() : 0);
  const auto apply_batches = [&](std::size_t first, std::size_t end, const T* remote) {
    in_threads(end - first, [&](std::size_t number, int thread) {
      const RowBatch& batch = tables_.batches[first + number];
      const Moments moments = apply_batch(tables_, batch, update, remote, scratch[thread]);
      if (update.measure) by_batch[first + number] = moments;
      worked(thread, batch.rows * batch.width);
    });
  };
  if (!halo_) apply_batches(0, tables_.batches.size(), nullptr);
  for (std::size_t round = 0; halo_ && round < tables_.rounds.size(); ++round) {
    apply_batches(round == 0 ? 0 : tables_.rounds[round - 1].end_batch, tables_.rounds[round].end_batch,
                  reinterpret_cast<const T*>(halo_->fetch(round)));
  }
  if (halo_) halo_->finish();
  if (!update.measure) return {};
  CompensatedSum<double> overlap;
  CompensatedSum<double> squared_norm;
  for (const Moments& moments : by_batch) {
    overlap.add(moments.overlap);
    squared_norm.add(moments.squared_norm);
  }
  std::array sums{overlap.value(), squared_norm.value()};
  sum(sums);
  return {sums[0], sums[1]};
}

template Moments SectorProduct::apply(Update<double>);
template Moments SectorProduct::apply(Update<Complex>);

}  // namespace qprobe
