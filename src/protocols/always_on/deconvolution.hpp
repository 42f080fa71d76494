// Weighted least squares for thousands of unknowns, some of which the rows may not determine. A Cholesky
// factor of the normal equations is far quicker than a singular value decomposition at this size; a tiny
// ridge makes it exist, and inverse iteration on it finds the null space.
#pragma once

#include <span>
#include <vector>

#include "base/array.hpp"

namespace qprobe::always_on {

class Deconvolution {
 public:
  // `design` is (row, unknown), and `spreads` are the rows' positive uncertainties.
  Deconvolution(Array<double> design, std::span<const double> spreads);

  // Both give NaN for an unknown that is not determined.
  std::vector<double> solve(std::span<const double> rows) const { return apply(rows, false); }
  std::vector<double> variances(std::span<const double> of_rows) const { return apply(of_rows, true); }

 private:
  std::vector<double> apply(std::span<const double> rows, bool squared) const;
  Array<double> estimator_;  // (row, unknown)
};

}  // namespace qprobe::always_on
