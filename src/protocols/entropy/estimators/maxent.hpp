// The largest entropy of a state with given moments (Jaynes 1957), by Newton's method on the convex dual.
//
// It maximises S - chi^2 / 2, with chi the misfit in units of the errors. That keeps the dual bounded for
// pure states and for data that fit no state. Exact data get an artificial error that shrinks to round-off.
#pragma once

#include <vector>

#include "protocols/entropy/estimators/monomial_matrices.hpp"

namespace qprobe {

struct MaxentFit {
  double entropy = kNaN;
  double bias = kNaN;         // from that of the moments
  std::vector<double> slope;  // its derivative by each moment; empty if a moment is missing
  bool converged = false;
  bool fits_no_state = false;  // proved by a negative dual
  double top_level = 0.0;      // its probability in the fitted state
};

// `top_level` projects on the states in which a boson is in its highest level; it is empty for other sites.
MaxentFit fit_maxent(const std::vector<SparseMatrix>& matrices, std::size_t states,
                     const FieldMoments& moments, const SparseMatrix& top_level);

}  // namespace qprobe
