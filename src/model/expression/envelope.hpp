// A matrix on the probe that depends on the absolute time, with what an integrator must know in order
// never to step over a short pulse.
#pragma once

#include <functional>
#include <vector>

#include "numerics/matrix.hpp"

namespace qprobe {

struct Envelope {
  std::function<Matrix(double time)> at;
  // Ascending times within (from, to) at which a step must end: every jump, and enough points across each
  // narrow feature that a few samples between neighbours cannot miss it.
  std::function<std::vector<double>(double from, double to)> edges;
  // True only if the matrix is constant, to round-off, strictly between the two times.
  std::function<bool(double from, double to)> constant_between;
};

}  // namespace qprobe
