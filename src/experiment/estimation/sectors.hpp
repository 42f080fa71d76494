// The sectors of one series, by weighted least squares on its signals.
#pragma once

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

}  // namespace qprobe
