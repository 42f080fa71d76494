// An operator from one charge sector to another, on bare amplitudes in the order of Ket::local.
//
//   SectorProduct& h = *action.product(charge, charge);
//   h.apply(Update<Complex>{.x = x.data(), .y = y.data()});
#pragma once

#include <optional>

#include "basis/tables/flips.hpp"
#include "hilbert/kernel/halo.hpp"
#include "hilbert/kernel/transposed_pass.hpp"

namespace qprobe {

class SectorProduct {
 public:
  // Collective. The operator is the sum of `op` and the flips.
  SectorProduct(RankContext& context, const SplitOperator& op, const Charge& from, const Charge& to,
                std::vector<Flip> flips = {});

  // Whether it also acts on vectors of doubles, at half the cost.
  bool is_real() const { return tables_.is_real; }

  // False if rank 0 owns both charge sectors. Then nothing here is collective, and the others may stay out.
  bool is_spread() const { return halo_.has_value(); }

  const Basis& target() const { return target_; }
  std::int64_t first() const { return target_.start(context_.rank); }  // this rank's first amplitude
  template <class T>
  Buffer<T> buffer() const {
    return Buffer<T>(context_.pool, target_.share(context_.rank));
  }

  // The moments, if the update measures them, are summed over the ranks.
  template <class T>
  Moments apply(Update<T> update);

  // False if this rank's pass over far or transposed terms overwrites z. A series must then give z no weight.
  bool keeps_z() const { return tables_.far.clusters.empty() && !transposed_; }
  bool transforms() const { return !flips_.empty(); }
  bool transposes() const { return transposed_.has_value(); }

  void sum(std::span<double> values) const {  // over the ranks, in place
    if (is_spread()) context_.sum(values);
  }

 private:
  RankContext& context_;
  const Basis& target_;
  Tables tables_;
  std::vector<Flip> flips_;
  std::optional<Halo> halo_;
  std::optional<TransposedPass> transposed_;
};

}  // namespace qprobe
