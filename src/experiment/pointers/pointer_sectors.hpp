// From the signals of pointers to sectors, and from a budget to the shots of those signals.
#pragma once

#include "experiment/estimation/sectors.hpp"

namespace qprobe {

SeriesEstimate estimate_by_pointers(const Experiment& experiment, const Series& series);

// By series. The pilot takes a fixed share, and every sector of every sample and tuple an equal part of the
// rest. That goes to the couplings which suit the pilot's signals, or the prior as long as there are none.
std::vector<Array<std::int64_t>> share_among_pointers(const Experiment& experiment, std::int64_t total);

}  // namespace qprobe
