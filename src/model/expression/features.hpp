// Finds the jumps and narrow features of curves by bisection. A stretch of time is smooth when no function
// that matters in it has an argument that jumps or sweeps through more than about one of its own widths.
#pragma once

#include <vector>

#include "model/expression/curves.hpp"

namespace qprobe {

// A curve and the norm of the matrix that it multiplies.
struct WeightedCurve {
  int curve = 0;
  double norm = 0.0;
};

// Throws InputError at a pole, and where the features are too many to resolve within `share` of the usual
// limit on work.
std::vector<double> edges_of(const Curves& curves, const std::vector<WeightedCurve>& outputs, Enclosure times,
                             double share = 1.0);

bool constant_within(const Curves& curves, const std::vector<WeightedCurve>& outputs, Enclosure times);

[[noreturn]] void refuse_infinite_envelope(double time);

}  // namespace qprobe
