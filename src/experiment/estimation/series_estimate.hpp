// All that one series' signals say: estimate_sectors, and what only the correlators protocol reports.
#pragma once

#include "experiment/estimation/sectors.hpp"
#include "experiment/estimation/series_model.hpp"

namespace qprobe {

struct SeriesEstimate : SectorEstimate {
  Array<Complex> strings;
  Array<double> strings_bias;
  // By (sample, tuple), over the combinations of redundant signals that must vanish; NaN where there is none.
  Array<double> residual;          // the largest, in units of a signal
  Array<double> chi_squared;       // the mean square in units of their errors
  std::size_t contradictions = 0;  // samples and tuples with one that neither error nor bias explains
  bool isolates_order = true;
};

SeriesEstimate estimate_series(const SeriesModel& model);

}  // namespace qprobe
