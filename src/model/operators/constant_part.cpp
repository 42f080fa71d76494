#include "model/operators/constant_part.hpp"

#include <algorithm>
#include <cmath>

namespace qprobe {
namespace {

constexpr double kWorthwhileRatio = 1e3;
constexpr int kMostModesToSquare = 512;

// The operator "count - value", which vanishes on the selected states, for each count that they all share
// and that is linear in each mode's factor {mode, 0, 1}, as it is in n or Sz.
std::vector<Operator> fixed_counts(const Space& space, const Selection& selection) {
  std::vector<Operator> counts;
  const auto add_if_fixed = [&](const ChargeForm& form) {
    const std::vector<Charge> values = charges_in(space, {{form}}, selection);
    if (values.size() != 1) return;
    std::vector<Term> terms{{-1.0 * values[0][0], {}}};
    for (int mode = 0; mode < space.modes(); ++mode) {
      const Factor linear{mode, 0, 1};
      const std::vector<Level>& levels = space.mode(mode).levels;
      const double lowest = weight(space, linear, 0);
      const double factor = form.of(levels[1].counts) / (weight(space, linear, 1) - lowest);
      for (int level = 1; level < std::ssize(levels); ++level) {
        if (factor * (weight(space, linear, level) - lowest) != form.of(levels[level].counts)) return;
      }
      terms[0].coefficient -= factor * lowest;
      terms.push_back({factor, {linear}});
    }
    counts.emplace_back(space, std::move(terms));
  };
  add_if_fixed({{1, 0}});
  add_if_fixed({{0, 1}});
  if (counts.empty()) {
    add_if_fixed({{1, 1}});
    add_if_fixed({{1, -1}});
  }
  return counts;
}

// Subtracts a multiple of `vanishing`: the median ratio of the two operators' terms on `modes` modes.
void subtract_common(Operator& hamiltonian, const Operator& vanishing, std::size_t modes) {
  std::vector<double> ratios;
  for (const Term& term : vanishing.terms()) {
    if (term.factors.size() == modes)
      ratios.push_back(hamiltonian.coefficient_of(term.factors).real() / term.coefficient.real());
  }
  if (ratios.empty()) return;
  std::ranges::sort(ratios);
  hamiltonian -= Complex(ratios[ratios.size() / 2]) * vanishing;
}

double summed_coefficients(const Operator& op) {
  double sum = 0.0;
  for (const Term& term : op.terms()) sum += std::abs(term.coefficient);
  return sum;
}

// Only diagonal terms can be constant, and they do harm only beside much smaller ones.
bool has_huge_diagonal(const Operator& op) {
  const double small = op.largest_coefficient() / kWorthwhileRatio;
  bool any_small = false;
  for (const Term& term : op.terms()) {
    if (std::abs(term.coefficient) < small) {
      any_small = true;
    } else if (!term.is_diagonal()) {
      return false;
    }
  }
  return any_small;
}

}  // namespace

std::optional<ConstantSplit> split_off_constant(const Operator& hamiltonian, const Selection& selection) {
  const Space& space = hamiltonian.space();
  if (!has_huge_diagonal(hamiltonian)) return std::nullopt;

  ConstantSplit split{hamiltonian};
  const std::vector<Operator> counts = fixed_counts(space, selection);
  for (std::size_t a = 0; a < counts.size() && space.modes() <= kMostModesToSquare; ++a) {
    for (std::size_t b = 0; b <= a; ++b) subtract_common(split.rest, (counts[a] * counts[b]).cut(), 2);
  }
  for (const Operator& count : counts) subtract_common(split.rest, count, 1);
  split.constant = split.rest.coefficient_of({}).real();
  split.rest -= Operator(space, split.rest.coefficient_of({}));
  if (split.rest.terms().empty() || summed_coefficients(split.rest) > summed_coefficients(hamiltonian) / 2.0)
    return std::nullopt;
  return split;
}

}  // namespace qprobe
