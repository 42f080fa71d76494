// Weighted least squares as the best linear unbiased estimator (Gauss-Markov), by the singular value
// decomposition. Measurements are `design` (row, unknown) times the unknowns, plus independent noise.
//
//   const Combinations best = least_variance(design, variances, targets);
#pragma once

#include <span>
#include <vector>

#include "base/array.hpp"

namespace qprobe {

struct Combinations {
  Array<double> weights;      // (target, row); zero for a target that is not reached
  std::vector<bool> reached;  // by target: the rows determine it
  Array<double> checks;       // (check, row): combinations that vanish whatever the unknowns
};

// `targets` (target, unknown) are the combinations of unknowns that are sought. Variances are positive.
Combinations least_variance(const Array<double>& design, std::span<const double> variances,
                            const Array<double>& targets);

struct RankAnalysis {
  std::size_t rank = 0;
  double condition_number = kNaN;  // the largest singular value over the smallest that is not zero
  Array<double> null_space;        // (vector, unknown), orthonormal
};

RankAnalysis analyse_rank(const Array<double>& design);

}  // namespace qprobe
