// The algebra of one mode, and the products of operators that follow from it.
#pragma once

#include <vector>

#include "model/operators/budget.hpp"
#include "model/operators/operator.hpp"

namespace qprobe {

// A sum or difference below this fraction of its parts is round-off.
inline constexpr double kRoundOff = 4e-15;

// Clears a real or imaginary part that is round-off beside `parts`, the summed sizes of what was added.
Complex without_round_off(Complex sum, double parts);

// left x right on one mode is the sum over p of result[p] x {mode, left.shift + right.shift, p}.
std::vector<double> factor_product(const Space& space, const Factor& left, const Factor& right);

inline bool anticommutes(const Space& space, const Factor& factor) {
  return space.fermionic() && factor.shift != 0;
}

// The largest magnitude among the term's matrix elements.
double norm_of(const Space& space, const Term& term);

Operator multiply(const Operator& left, const Operator& right, Budget& budget);

}  // namespace qprobe
