// Rewrites a sum of curves times operators with fewer curves, since each costs a product with its operator.
#pragma once

#include "model/expression/evaluator.hpp"

namespace qprobe {

// Constant factors move into the operators, as in h[i]*cos(t). If that makes fewer curves, so do constant
// phases, as in the travelling wave cos(k*i - t).
Parts with_shared_curves(const Parts& parts, Curves& curves, Budget& budget);

}  // namespace qprobe
