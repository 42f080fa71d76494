// The weight of the Kubo-Mori inner product.
#pragma once

#include <algorithm>
#include <cmath>

namespace qprobe {

// (x - y) / ln(x / y) from the logarithms, accurate when x and y are close or underflow.
inline double logarithmic_mean(double log_x, double log_y) {
  const double gap = std::abs(log_x - log_y);
  return std::exp(std::max(log_x, log_y)) * (gap > 0.0 ? -std::expm1(-gap) / gap : 1.0);
}

}  // namespace qprobe
