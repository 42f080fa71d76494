// Legendre polynomials and Gauss-Legendre quadrature on [-1, 1], from Boost.Math.
#pragma once

#include <vector>

namespace qprobe {

// P_0(x) to P_degree(x).
std::vector<double> legendre(std::size_t degree, double x);

struct QuadratureNode {
  double x = 0.0;
  double weight = 0.0;  // they sum to 2
};

// Ascending; exact for polynomials of degree below twice the count.
std::vector<QuadratureNode> gauss_legendre(std::size_t count);

}  // namespace qprobe
