#include "engines/initial_state/sizes.hpp"

#include <algorithm>
#include <cmath>
#include <set>

namespace qprobe {

std::vector<Charge> initial_charges(const Plan& plan) {
  if (plan.state.kind != StateRequest::Kind::Product) {
    return charges_in(plan.space, plan.charges, plan.state.sector);
  }
  std::set<Charge> reached{Charge{}};
  for (int mode = 0; mode < plan.space.modes(); ++mode) {
    std::set<Charge> next;
    for (int level = 0; level < plan.space.levels; ++level) {
      if (plan.state.product[mode][level] == 0.0) continue;
      Counts counts{};
      counts[plan.space.species(mode)] = level;
      for (const Charge& charge : reached) next.insert(plan.charges.add(charge, plan.charges.of(counts)));
    }
    reached = std::move(next);
  }
  return {reached.begin(), reached.end()};
}

Charge typical_charge(const Plan& plan) {
  Charge largest{};
  double most = 0.0;
  for (const Charge& charge : initial_charges(plan)) {
    const double states = dimension(plan.space, plan.charges, charge);
    // The margin keeps round-off from choosing between equal sectors, and with it another layout.
    if (states > most * (1.0 + 1e-9)) {
      most = states;
      largest = charge;
    }
  }
  return largest;
}

double energy_scale(const Operator& hamiltonian) {
  const Space& space = hamiltonian.space();
  double sum = 0.0;
  for (const Term& term : hamiltonian.terms()) {
    double size = term.factors.empty() ? 0.0 : std::abs(term.coefficient);
    for (const Factor& factor : term.factors) {
      double largest = 0.0;
      for (int level = 0; level < space.levels; ++level)
        largest = std::max(largest, std::abs(weight(space, factor, level)));
      size *= largest;
    }
    sum += size;
  }
  return sum / 2.0;
}

bool starts_in_eigenstates(const Plan& plan) {
  const StateRequest& state = plan.state;
  return state.kind == StateRequest::Kind::Ground ||
         (state.kind == StateRequest::Kind::Thermal && state.vectors == 0);
}

}  // namespace qprobe
