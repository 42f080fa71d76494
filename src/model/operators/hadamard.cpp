#include "model/operators/hadamard.hpp"

#include <algorithm>
#include <numbers>

namespace qprobe {

// One spin at a time, so that what cancels does so before the next spin multiplies it.
Operator with_x_and_z_exchanged(const Operator& op) {
  Operator rotated = op;
  Budget budget;
  for (const int mode : op.support()) {
    std::vector<Term> terms;
    std::size_t factors = 0;
    for (const Term& term : rotated.terms()) {
      const auto at = std::ranges::find(term.factors, mode, &Factor::mode) - term.factors.begin();
      const auto add = [&](double weight, int shift, int power) {
        terms.push_back({weight * term.coefficient, term.factors});
        terms.back().factors[at] = {mode, shift, power};
        factors += term.factors.size();
      };
      if (at == std::ssize(term.factors)) {
        terms.push_back(term);
      } else if (const int shift = term.factors[at].shift; shift == 0) {
        add(0.5, -1, 0);  // Sz becomes Sx
        add(0.5, +1, 0);
      } else {
        add(1.0, 0, 1);  // Sx + i Sy becomes Sz - i Sy
        add(-0.5, shift, 0);
        add(0.5, -shift, 0);
      }
    }
    budget.spend(terms.size() + factors);
    require_terms_within_limit(terms.size(), factors);
    rotated = Operator(op.space(), std::move(terms));
  }
  return rotated;
}

ProductState with_x_and_z_exchanged(ProductState state) {
  constexpr double kRoot = std::numbers::sqrt2 / 2;
  for (std::vector<Complex>& spin : state) spin = {kRoot * (spin[0] + spin[1]), kRoot * (spin[0] - spin[1])};
  return state;
}

}  // namespace qprobe
