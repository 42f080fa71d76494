#include "engines/initial_state/sizes.hpp"

#include <algorithm>

#include "basis/footprint/footprint.hpp"

namespace qprobe {
namespace {

// The most vectors held at once, in units of the largest initial charge sector. A mixture of ground states
// holds one more for each state beyond the second, which no plan can know.
double preparation_vectors(const Plan& plan, int ranks) {
  constexpr double kDenseMatrices = 4.0;
  if (plan.state.kind == StateRequest::Kind::Product) return 0.0;  // its energy has a closed form
  if (plan.state.kind == StateRequest::Kind::Ground)
    return 4.0;  // three for Lanczos, and the lowest state so far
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
  const double states = dimension(plan.space, plan.state.sector);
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

double preparation_bytes(const Plan& plan, int ranks) {
  const double states = dimension(plan.space, plan.charges, typical_charge(plan));
  const double vectors = sizeof(Complex) * preparation_vectors(plan, ranks) * states / ranks;
  if (plan.state.kind != StateRequest::Kind::Ground) return vectors;
  return vectors +
         evolution_workspace(plan.state.hamiltonian, plan.charges, initial_charges(plan), ranks).tables;
}

bool starts_in_eigenstates(const Plan& plan) {
  const StateRequest& state = plan.state;
  return state.kind == StateRequest::Kind::Ground ||
         (state.kind == StateRequest::Kind::Thermal && state.vectors == 0);
}

}  // namespace qprobe
