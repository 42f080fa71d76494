#include "engines/records/bit_chances.hpp"

#include <functional>
#include <map>
#include <numeric>
#include <tuple>

#include "experiment/records/record_model.hpp"

namespace qprobe {
namespace {

// With the modes counted within the region. That keeps their order, and so the signs of even terms.
std::vector<Term> terms_within(const Operator& op, const std::vector<int>& modes) {
  std::vector<Term> terms = op.terms();
  for (Term& term : terms) {
    for (Factor& factor : term.factors)
      factor.mode = static_cast<int>(std::ranges::lower_bound(modes, factor.mode) - modes.begin());
  }
  return terms;
}

}  // namespace

BitChances::BitChances(const Plan& plan) : sites_(plan.region) {
  std::ranges::sort(sites_);
  const std::vector<int> modes = plan.space.modes_of(sites_);
  const Space space = plan.space.of_modes(modes);
  const auto states = static_cast<std::size_t>(space.states());
  std::vector<std::ptrdiff_t> strides(modes.size(), 1);
  for (int mode = space.modes() - 1; mode > 0; --mode)
    strides[mode - 1] = strides[mode] * space.mode(mode).size();
  std::vector<int> levels(modes.size());
  for (const Operator& op : plan.operators) {
    const std::vector<Term> terms = terms_within(op, modes);
    StateMap& map =
        operators_.emplace_back(StateMap{std::vector<std::size_t>(states), std::vector<Complex>(states)});
    for (std::size_t state = 0; state < states; ++state) {
      for (int mode = 0; mode < space.modes(); ++mode)
        levels[mode] = static_cast<int>(state / strides[mode] % space.mode(mode).size());
      std::map<std::size_t, Complex> column;
      for (const Term& term : terms) {
        std::size_t target = state;
        for (const Factor& factor : term.factors) target += factor.shift * strides[factor.mode];
        if (const double element = weight(space, term, levels); element != 0.0)
          column[target] += term.coefficient * element;
      }
      for (const auto& [target, element] : column) {
        if (std::abs(element) > std::abs(map.factors[state]))
          std::tie(map.targets[state], map.factors[state]) = std::tie(target, element);
      }
    }
  }
}

// First the mean of the product of each subset of the operators, and from those the chances, slot by slot.
std::vector<double> BitChances::of(const Series& series, std::size_t tuple, const Matrix& rho) const {
  const std::size_t slots = series.slots();
  std::vector<StateMap> products(
      slots + 1, {std::vector<std::size_t>(rho.rows()), std::vector<Complex>(rho.rows(), 1.0)});
  std::iota(products[0].targets.begin(), products[0].targets.end(), 0);
  std::vector<double> values;
  values.reserve(series.outcomes);
  const std::function<void(const StateMap&, std::size_t)> descend = [&](const StateMap& product,
                                                                        std::size_t slot) {
    if (slot == slots) {
      double& mean = values.emplace_back();
      for (std::size_t state = 0; state < rho.rows(); ++state)
        mean += (product.factors[state] * rho(state, product.targets[state])).real();
      return;
    }
    descend(product, slot + 1);
    const StateMap& op = operators_[series.tuples(tuple, slot)];
    StateMap& longer = products[slot + 1];
    for (std::size_t state = 0; state < rho.rows(); ++state) {
      longer.targets[state] = op.targets[product.targets[state]];
      longer.factors[state] = op.factors[product.targets[state]] * product.factors[state];
    }
    descend(longer, slot + 1);
  };
  descend(products[0], 0);
  for (std::size_t slot = 0; slot < slots; ++slot) {
    const BitErrors errors = bit_errors(series, slot);
    const std::size_t bit = values.size() >> (slot + 1);
    for (std::size_t without = 0; without < values.size(); ++without) {
      if ((without & bit) != 0) continue;
      const double read = errors.gain * values[without | bit] + errors.offset * values[without];
      values[without | bit] = (values[without] - read) / 2.0;
      values[without] = (values[without] + read) / 2.0;
    }
  }
  return values;
}

}  // namespace qprobe
