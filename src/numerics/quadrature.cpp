#include "numerics/quadrature.hpp"

#include <boost/math/special_functions/legendre.hpp>

namespace qprobe {

std::vector<double> legendre(std::size_t degree, double x) {
  std::vector<double> values{1.0, x};
  for (unsigned n = 1; n < degree; ++n)
    values.push_back(boost::math::legendre_next(n, x, values[n], values[n - 1]));
  values.resize(degree + 1);
  return values;
}

std::vector<QuadratureNode> gauss_legendre(std::size_t count) {
  std::vector<QuadratureNode> nodes;
  for (const double x : boost::math::legendre_p_zeros<double>(static_cast<int>(count))) {  // those from 0 up
    const double slope = boost::math::legendre_p_prime(static_cast<int>(count), x);
    nodes.push_back({x, 2.0 / ((1.0 - x * x) * slope * slope)});
    if (x > 0.0) nodes.insert(nodes.begin(), {-x, nodes.back().weight});
  }
  return nodes;
}

}  // namespace qprobe
