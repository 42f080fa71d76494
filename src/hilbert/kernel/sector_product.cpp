#include "hilbert/kernel/sector_product.hpp"

#include "hilbert/kernel/simd.hpp"
#include "numerics/compensated_sum.hpp"

namespace qprobe {

SectorProduct::SectorProduct(RankContext& context, const SplitOperator& op, const Charge& from,
                             const Charge& to)
    : context_(context), target_(context.layout.basis(to)) {
  const Basis& source = context.layout.basis(from);
  tables_ = build_tables(op, context.layout, source, target_, context.rank);
  if (source.owners() > 1 || target_.owners() > 1) halo_.emplace(context, tables_.rounds);
}

template <class T>
Moments SectorProduct::apply(Update<T> update) {
  if (halo_) halo_->start(simd::doubles(update.x), simd::kDoubles<T>);
  const auto worked = [&](std::int64_t amplitudes) {
    if (halo_) halo_->progress();
    context_.worked(amplitudes);
  };
  KernelScratch& scratch = context_.scratch;
  scratch.make_room(tables_, context_.pool);
  for (const FarTerms::Cluster& cluster : tables_.far.clusters) {
    apply_cluster(tables_, cluster, update, scratch);
    worked(cluster.members * cluster.width);
  }
  if (!keeps_z()) {
    update.z = update.y;
    update.gamma = 1.0;
  }
  CompensatedSum<double> overlap;
  CompensatedSum<double> squared_norm;
  for (std::size_t round = 0, next = 0; round < tables_.rounds.size(); ++round) {
    const T* remote = halo_ ? reinterpret_cast<const T*>(halo_->fetch(round)) : nullptr;
    for (; next < tables_.rounds[round].end_batch; ++next) {
      const RowBatch& batch = tables_.batches[next];
      const Moments moments = apply_batch(tables_, batch, update, remote, scratch);
      overlap.add(moments.overlap);
      squared_norm.add(moments.squared_norm);
      worked(batch.rows * batch.width);
    }
  }
  if (halo_) halo_->finish();
  if (!update.measure) return {};
  std::array sums{overlap.value(), squared_norm.value()};
  sum(sums);
  return {sums[0], sums[1]};
}

template Moments SectorProduct::apply(Update<double>);
template Moments SectorProduct::apply(Update<Complex>);

}  // namespace qprobe
