#include "model/operators/factors.hpp"

#include <algorithm>
#include <cmath>

namespace qprobe {
namespace {

using Polynomial = std::vector<double>;  // by ascending power

double spin_of(const Space& space) {
  return 0.5 * (space.levels - 1);
}

// Multiplies by (x + constant).
void times_linear(Polynomial& polynomial, double constant) {
  polynomial.insert(polynomial.begin(), 0.0);
  for (std::size_t p = 0; p + 1 < polynomial.size(); ++p) polynomial[p] += constant * polynomial[p + 1];
}

// The polynomial of least degree that agrees at `count` points, one apart and centred on 0.
Polynomial reduced(Polynomial polynomial, int count) {
  if (std::ssize(polynomial) <= count) return polynomial;
  Polynomial vanishing{1.0};
  for (int point = 0; point < count; ++point) times_linear(vanishing, point - 0.5 * (count - 1));
  while (std::ssize(polynomial) > count) {
    const std::size_t lowest = polynomial.size() - vanishing.size();
    for (int p = 0; p < count; ++p) polynomial[lowest + p] -= polynomial.back() * vanishing[p];
    polynomial.pop_back();
  }
  return polynomial;
}

// In x, the mean of m before and after the product. A step that is taken there and back, with the mean y,
// contributes its squared amplitude (S + 1/2 - y)(S + 1/2 + y).
Polynomial spin_product(const Space& space, const Factor& left, const Factor& right) {
  const int shift = left.shift + right.shift;
  if (std::abs(shift) >= space.levels) return {};
  Polynomial product{1.0};
  for (int p = 0; p < right.power; ++p) times_linear(product, 0.5 * left.shift);
  for (int p = 0; p < left.power; ++p) times_linear(product, -0.5 * right.shift);
  const int retraced = (std::abs(left.shift) + std::abs(right.shift) - std::abs(shift)) / 2;
  const double turn = 0.5 * shift - right.shift;  // m - x between the two factors
  for (int step = 0; step < retraced; ++step) {
    const double offset = turn + std::copysign(step + 0.5, right.shift);
    times_linear(product, offset - spin_of(space) - 0.5);
    times_linear(product, offset + spin_of(space) + 0.5);
    for (double& coefficient : product) coefficient = -coefficient;
  }
  return reduced(std::move(product), space.levels - std::abs(shift));
}

int creators(const Factor& factor) {
  return factor.power + std::max(factor.shift, 0);
}
int annihilators(const Factor& factor) {
  return factor.power + std::max(-factor.shift, 0);
}

// Wick's theorem. For fermions an uncontracted pair changes places, and no operator may remain twice.
Polynomial particle_product(const Space& space, const Factor& left, const Factor& right) {
  const int inner_left = annihilators(left);
  const int inner_right = creators(right);
  const int highest = std::min(creators(left) + inner_right, inner_left + annihilators(right));
  const int most = std::max(creators(left) + inner_right, inner_left + annihilators(right));
  Polynomial product(highest + 1);
  double ways = 1.0;
  for (int pairs = 0; pairs <= std::min(inner_left, inner_right); ++pairs) {
    if (!space.fermionic()) {
      product[highest - pairs] = ways;
    } else if (most - pairs <= 1) {
      product[highest - pairs] = inner_left > pairs && inner_right > pairs ? -1.0 : 1.0;
    }
    ways = ways * (inner_left - pairs) * (inner_right - pairs) / (pairs + 1);
  }
  return product;
}

}  // namespace

Complex without_round_off(Complex sum, double parts) {
  if (!std::isfinite(parts)) return sum;
  const auto clear = [&](double part) { return std::abs(part) <= kRoundOff * parts ? 0.0 : part; };
  return {clear(sum.real()), clear(sum.imag())};
}

std::vector<double> factor_product(const Space& space, const Factor& left, const Factor& right) {
  return space.kind == SiteKind::Spin ? spin_product(space, left, right)
                                      : particle_product(space, left, right);
}

double weight(const Space& space, const Factor& factor, int level) {
  const int low = std::min(level, level + factor.shift);
  const int high = std::max(level, level + factor.shift);
  if (low < 0 || high >= space.levels) return 0.0;
  const bool spin = space.kind == SiteKind::Spin;
  double result = 1.0;
  for (int step = low + 1; step <= high; ++step)
    result *= std::sqrt(spin ? step * (space.levels - step) : step);
  for (int p = 0; p < factor.power; ++p) result *= spin ? spin_of(space) - 0.5 * (low + high) : low - p;
  return result;
}

double norm_of(const Space& space, const Term& term) {
  double norm = std::abs(term.coefficient);
  for (const Factor& factor : term.factors) {
    double largest = 0.0;
    for (int level = 0; level < space.levels; ++level) {
      largest = std::max(largest, std::abs(weight(space, factor, level)));
    }
    norm *= largest;
  }
  return norm;
}

}  // namespace qprobe
