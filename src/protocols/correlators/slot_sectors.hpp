// The paper's form of the sectors, which keeps the operators in place and permutes only their times. Each of
// its strings is a string of a permuted tuple (docs/explanation/physics.md).
#pragma once

#include "experiment/estimation/series_estimate.hpp"

namespace qprobe {

// Over (sample, tuple, sector); NaN for a tuple whose permutations were not measured.
struct SlotSectors {
  Array<Complex> values;
  Array<double> bias;
};

SlotSectors slot_sectors(const Series& series, const SeriesEstimate& estimate);

}  // namespace qprobe
