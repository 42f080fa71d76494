#include "qprobe/plan/sizes.hpp"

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

double energy_scale(const Plan& plan) {
  double sum = 0.0;
  for (const Term& term : plan.hamiltonian.terms()) {
    double size = term.factors.empty() ? 0.0 : std::abs(term.coefficient);
    for (const Factor& factor : term.factors) {
      double largest = 0.0;
      for (int level = 0; level < plan.space.levels; ++level) {
        largest = std::max(largest, std::abs(weight(plan.space, factor, level)));
      }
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

// Half of a correlator's operators may add quanta, for the others to take away again.
int probe_reach(const Plan& plan) {
  const Protocol protocol = plan.experiment.protocol;
  if (protocol != Protocol::Entropy && protocol != Protocol::Correlators) return 0;
  int most_quanta = 0;
  for (const Operator& op : plan.operators) {
    for (const Term& term : op.terms()) most_quanta = std::max(most_quanta, shift_of(plan.space, term)[0]);
  }
  std::size_t order = 0;
  for (const Series& series : plan.experiment.series) order = std::max(order, series.slots());
  return most_quanta * static_cast<int>(order / 2);
}

}  // namespace qprobe
