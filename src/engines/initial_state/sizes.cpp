#include "engines/initial_state/sizes.hpp"

#include <algorithm>

#include "basis/footprint/footprint.hpp"
#include "solvers/evolution/dense_cost.hpp"
#include "solvers/excited/excited_method.hpp"
#include "solvers/excited/filtered_solve.hpp"

namespace qprobe {
namespace {

// The most vectors held at once, in units of the largest initial charge sector. A mixture of ground states
// holds one more for each state beyond the second, which no plan can know.
// Beside SLEPc's basis, the states that are found are held by the search, and as a copy by the solver.
double excited_vectors(const Plan& plan, int ranks) {
  const LevelGoal goal{plan.state.level, plan.state.energy};
  const double whole = dimension(plan.space, plan.charges, typical_charge(plan));
  double vectors = 0.0;
  for (const Charge& charge : initial_charges(plan)) {
    const DenseCost dense{selected_states(plan.space, within(plan.state.sector, plan.charges, charge)),
                          plan.state.hamiltonian.is_real()};
    const double held = std::max(goal.level + 2, levels_at_once(goal));
    vectors = std::max(vectors, is_diagonalised(goal, dense.states)
                                    ? 1.0 + dense.peak_bytes() * ranks / sizeof(Complex) / whole
                                    : filtered_solve_basis(levels_at_once(goal)) + 4.0 * held + 16.0);
  }
  return vectors;
}

double preparation_vectors(const Plan& plan, int ranks) {
  constexpr double kDenseMatrices = 4.0;
  if (plan.state.kind == StateRequest::Kind::Product) return 0.0;  // its energy has a closed form
  if (plan.state.kind == StateRequest::Kind::Ground)
    return plan.state.sector.flip == 0
               ? 4.0
               : 5.0;  // three for Lanczos, the lowest state so far, and a mirror image
  if (plan.state.kind == StateRequest::Kind::Excited) return excited_vectors(plan, ranks);
  double total = 0.0;
  double largest = 1.0;
  for (const Charge& charge : initial_charges(plan)) {
    const double states = dimension(plan.space, plan.charges, charge);
    total += states;
    largest = std::max(largest, states);
  }
  const double whole = total / largest;
  if (plan.state.kind == StateRequest::Kind::File)
    return 2.0 * whole;                            // the state, and its indices in the file or H on it
  if (plan.state.vectors > 0) return whole + 2.0;  // the Chebyshev recurrence runs in one sector
  // Every eigenvector, and the dense matrices that the largest sector is diagonalised with.
  const double states = selected_states(plan.space, plan.state.sector);
  return std::max(states, kDenseMatrices * ranks * std::min(states, largest));
}

}  // namespace

std::vector<Charge> initial_charges(const Plan& plan) {
  return plan.state.kind == StateRequest::Kind::Product
             ? charges_of(plan.space, plan.charges, plan.state.product)
             : charges_in(plan.space, plan.charges, plan.state.sector);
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

double initial_vectors(const Plan& plan) {
  if (plan.state.kind != StateRequest::Kind::Thermal) return 1.0;
  return plan.state.vectors > 0 ? plan.state.vectors : selected_states(plan.space, plan.state.sector);
}

double preparation_bytes(const Plan& plan, int ranks) {
  const double states = dimension(plan.space, plan.charges, typical_charge(plan));
  const double vector = sizeof(Complex) * states / ranks;
  const double vectors = vector * preparation_vectors(plan, ranks);
  if (!is_prepared_by_products(plan)) return vectors;
  const Operator& hamiltonian = plan.state.hamiltonian;
  const EvolutionSpace space = evolution_workspace(hamiltonian, plan.charges, initial_charges(plan), ranks);
  return vectors + space.tables + (!space.transforms ? 0.0 : hamiltonian.is_real() ? vector / 2 : vector);
}

bool is_prepared_by_products(const Plan& plan) {
  return plan.state.is_one_level() ||
         (plan.state.kind == StateRequest::Kind::Thermal && plan.state.vectors > 0);
}

bool starts_in_eigenstates(const Plan& plan) {
  const StateRequest& state = plan.state;
  return state.is_one_level() || (state.kind == StateRequest::Kind::Thermal && state.vectors == 0);
}

}  // namespace qprobe
