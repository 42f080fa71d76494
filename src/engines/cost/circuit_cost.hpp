// Counts the joint engine's work on a circuit, at the Prices. Between its edges and events the matter either
// evolves freely, or by a Chebyshev series under steady couplings, or in short Taylor steps.
//
//   CircuitCost(estimator, circuit, runs).count_kets(size, components, circuit.start);
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "engines/cost/cost_estimator.hpp"

namespace qprobe {

class CircuitCost {
 public:
  // Counts what so many runs take apart from their kets.
  CircuitCost(CostEstimator& estimator, const Circuit& circuit, double runs);

  // Counts the evolutions of so many kets in each run, which are zero until `from`.
  void count_kets(const KetSize* size, double kets, double from);

 private:
  // A time in which no coupling has an edge, and nothing is kicked or read.
  struct Stretch {
    double from = 0.0;
    double to = 0.0;
    std::vector<std::size_t> operators;  // of the matter, that are coupled
    double parts = 0.0;                  // the couplings that are on, also those of the probe alone
    double rate = 0.0;                   // a bound on their norm
    double varying = 0.0;                // how many of them vary
    double least_steps = 1.0;            // that their envelopes need
    bool weighs_matter = false;
    double count = 1.0;  // of the stretches that it stands for
  };

  // The steady stretches that are long enough for the joint eigenbasis.
  struct Leaps {
    double count = 0.0;
    double angle = 0.0;
    double stepping = 0.0;  // the seconds that one ket would take without it
  };

  double repeats() const;  // how many runs of the whole sweep one joint eigenbasis serves
  void note_leaps(const Leaps& leaps, const KetSize* size);
  Stretch stretch_between(double from, double to) const;
  double norm_of(const std::optional<std::size_t>& matter) const;
  double coupled_seconds(const Stretch& stretch, const KetSize* size, double radius);

  CostEstimator& estimator_;
  const Circuit& circuit_;
  double runs_;
  double end_;
  std::vector<Stretch> stretches_;
};

}  // namespace qprobe
