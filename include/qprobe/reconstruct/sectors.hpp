// The sectors of one series, by weighted least squares on its signals.
#pragma once

#include "qprobe/experiment/experiment.hpp"

namespace qprobe {

// Arrays over (sample, tuple, sector); NaN where the settings do not resolve the sector.
struct SectorEstimate {
  Array<Complex> sectors;
  Array<double> error;  // from shots alone; 0 for exact signals
  Array<double> bias;
};

SectorEstimate estimate_sectors(const Experiment& experiment, const Series& series);

}  // namespace qprobe
