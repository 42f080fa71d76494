#include "hilbert/kernel/sector_product.hpp"

#include "hilbert/kernel/simd.hpp"
#include "numerics/compensated_sum.hpp"

namespace qprobe {

SectorProduct::SectorProduct(RankContext& bases, const SplitOperator& op, const Basis& source,
                             const Basis& target)
    : bases_(bases), target_(target), tables_(build_tables(op, bases.layout, source, target, bases.rank)) {
  if (source.owners() > 1 || target.owners() > 1) halo_.emplace(bases, tables_.rounds);
}

template <class T>
Moments SectorProduct::apply(Update<T> update) {
  if (halo_) halo_->start(simd::doubles(update.x), simd::kDoubles<T>);
  KernelScratch& scratch = bases_.scratch;
  scratch.make_room(tables_, bases_.pool);
  for (const FarHops::Cluster& cluster : tables_.far.clusters) {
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
    for (; next < tables_.rounds[round].end_band; ++next) {
      const Band& band = tables_.bands[next];
      const Moments moments = apply_band(tables_, band, update, remote, scratch);
      overlap.add(moments.overlap);
      squared_norm.add(moments.squared_norm);
      worked(band.rows * band.width);
    }
  }
  if (halo_) halo_->finish();
  if (!update.measure) return {};
  std::array sums{overlap.value(), squared_norm.value()};
  sum(sums);
  return {sums[0], sums[1]};
}

void SectorProduct::worked(std::int64_t amplitudes) {
  if (halo_) halo_->progress();
  bases_.worked(amplitudes);
}

void SectorProduct::sum(std::span<double> values) const {
  if (is_spread()) bases_.sum(values);
}

template Moments SectorProduct::apply(Update<double>);
template Moments SectorProduct::apply(Update<Complex>);

}  // namespace qprobe
