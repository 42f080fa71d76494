// The bias of each setup's derivative, from the signals of all samples of one tuple. The evidence in one
// sample and setup can vanish by accident, so that of the other samples and setups counts too.
#pragma once

#include "experiment/estimation/series_model.hpp"

namespace qprobe {

class DerivativeBiases {
 public:
  // `mean_square` bounds every operator's <A^2>, in units of its squared norm.
  DerivativeBiases(const SeriesModel& series, const TupleModel& model, double mean_square);

  // The next sample. `variances` are those of its signals, by setting.
  void add(const SectorMap& map, std::span<const double> signals, std::span<const double> variances);

  // By setup, once all samples were added.
  std::vector<double> at(std::size_t sample) const;

 private:
  struct Evidence {
    double range = 1.0;  // the share of the derivative's bound that the state can reach
    double worst = 0.0;  // the worst bias, in units of that range
    double least = 0.0;  // what the inaccuracy of the signals adds
    bool has_neighbour = false;
  };

  const TupleModel& model_;
  std::size_t order_;
  bool weak_;  // the weak limit has no bias
  bool decays_;
  double mean_square_;
  double seen_ = 0.0;               // the largest derivative, in units of its bound
  std::vector<double> steps_;       // by setup: the largest change between fits, over the bound
  std::vector<Evidence> evidence_;  // by sample and setup
};

}  // namespace qprobe
