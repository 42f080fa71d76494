#include "numerics/quadrature.hpp"

#include <cmath>
#include <numbers>

namespace qprobe {

std::vector<double> legendre(std::size_t degree, double x) {
  std::vector<double> values(degree + 1, 1.0);
  if (degree > 0) values[1] = x;
  for (std::size_t n = 2; n <= degree; ++n) {
    values[n] = ((2.0 * n - 1.0) * x * values[n - 1] - (n - 1.0) * values[n - 2]) / n;
  }
  return values;
}

std::vector<QuadratureNode> gauss_legendre(std::size_t count) {
  constexpr int kNewtonSteps = 6;
  std::vector<QuadratureNode> nodes(count);
  for (std::size_t i = 0; i < count; ++i) {
    double x = -std::cos(std::numbers::pi * (i + 0.75) / (count + 0.5));
    double slope = 1.0;
    for (int step = 0; step < kNewtonSteps; ++step) {
      const std::vector<double> values = legendre(count, x);
      slope = count * (values[count - 1] - x * values[count]) / (1.0 - x * x);
      x -= values[count] / slope;
    }
    nodes[i] = {x, 2.0 / ((1.0 - x * x) * slope * slope)};
  }
  return nodes;
}

}  // namespace qprobe
