// An operator from one charge sector to another, on bare amplitudes in the order of Ket::local.
//
//   SectorProduct& h = *action.product(charge, charge);
//   h.apply(Update<Complex>{.x = x.data(), .y = y.data()});
#pragma once

#include <optional>

#include "hilbert/kernel/halo.hpp"
#include "hilbert/kernel/kernel.hpp"

namespace qprobe {

class SectorProduct {
 public:
  // Collective.
  SectorProduct(RankContext& bases, const SplitOperator& op, const Basis& source, const Basis& target);

  // Whether it also acts on vectors of doubles, at half the cost.
  bool is_real() const { return tables_.is_real; }

  // False if rank 0 owns both charge sectors. Then nothing here is collective, and the others may stay out.
  bool is_spread() const { return halo_.has_value(); }

  const Basis& target() const { return target_; }
  std::int64_t dimension() const { return target_.dimension(); }
  std::int64_t first() const { return target_.start(bases_.rank); }
  std::int64_t mean_share() const { return target_.dimension() / target_.owners(); }
  template <class T>
  Buffer<T> buffer() const {
    return bases_.buffer<T>(target_.share(bases_.rank));
  }

  // The moments, if the update measures them, are summed over the ranks.
  template <class T>
  Moments apply(Update<T> update);

  // If not, a series must give z no weight. Ranks may differ in this.
  bool keeps_z() const { return tables_.far.clusters.empty(); }

  void sum(std::span<double> values) const;  // over the ranks, in place

 private:
  void worked(std::int64_t amplitudes);

  RankContext& bases_;
  const Basis& target_;
  Tables tables_;
  std::optional<Halo> halo_;
};

}  // namespace qprobe
