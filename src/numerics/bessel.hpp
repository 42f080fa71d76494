// The Bessel functions J_k(z) or exp(-z) I_k(z) of all orders at once, by Miller's backward recurrence. It
// runs on the ratios of neighbouring orders, so that no z overflows.
//
//   const std::vector<double> j = bessel_series(Bessel::J, 2.5);
//   const double j0 = j[0];
//   const double i3 = std::exp(2.5) * bessel_series(Bessel::ScaledI, 2.5)[3];
#pragma once

#include <cmath>
#include <numeric>
#include <vector>

namespace qprobe {

enum class Bessel { J, ScaledI };

// The orders 0, 1, ... for z >= 0, up to where they are far below round-off.
inline std::vector<double> bessel_series(Bessel kind, double z) {
  const bool is_j = kind == Bessel::J;
  const double orders = is_j ? z + 16.0 * std::cbrt(z) + 24.0 : 14.0 * std::sqrt(z) + 40.0;
  std::vector<double> values(static_cast<std::size_t>(orders), 1.0);
  double ratio = 0.0;
  for (std::size_t k = values.size() - 1; k > 0; --k) {
    const double below = 2.0 * k + (is_j ? -z : z) * ratio;  // vanishes at a zero of J_(k-1)
    values[k] = ratio = z / (below == 0.0 ? 1e-17 : below);
  }
  std::partial_sum(values.begin(), values.end(), values.begin(), std::multiplies());
  double sum = 1.0;  // J_0 + 2 J_2 + 2 J_4 + ... = 1, and I_0 + 2 I_1 + 2 I_2 + ... = exp(z)
  for (std::size_t k = is_j ? 2 : 1; k < values.size(); k += is_j ? 2 : 1) sum += 2.0 * values[k];
  for (double& value : values) value /= sum;
  return values;
}

}  // namespace qprobe
