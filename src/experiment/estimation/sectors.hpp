// The sectors of one series, by weighted least squares on its signals.
#pragma once

#include "experiment/estimation/series_model.hpp"
#include "experiment/experiment.hpp"

namespace qprobe {

// Arrays over (sample, tuple, sector); NaN where the settings do not resolve the sector.
struct SectorEstimate {
  Array<Complex> sectors;
  Array<double> error;  // from shots alone; 0 for exact signals
  Array<double> bias;   // how far finite couplings are likely to have moved it at most
};

// A caller who knows that no operator's <A^2> exceeds `mean_square` times its squared norm, and that its
// tails are about Gaussian, gets a tighter bias.
SectorEstimate estimate_sectors(const Experiment& experiment, const Series& series, double mean_square = 1.0);

// The sectors, with the strings and the checks of consistency.
struct SeriesEstimate : SectorEstimate {
  Array<Complex> strings;
  Array<double> strings_bias;
  // By (sample, tuple), over the combinations of redundant signals that must vanish; NaN where there is none.
  Array<double> residual;          // the largest, in units of a signal
  Array<double> chi_squared;       // the mean square in units of their errors
  std::size_t contradictions = 0;  // samples and tuples with one that neither error nor bias explains
  std::size_t faded = 0;           // those at which the decay of the probe leaves a sector unresolved
  bool isolates_order = true;
};

SeriesEstimate estimate_series(const SeriesModel& model);

}  // namespace qprobe
