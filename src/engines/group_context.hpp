// The matter of a plan on one group of ranks.
#pragma once

#include <algorithm>
#include <map>

#include "basis/footprint/footprint.hpp"
#include "engines/top_level_watch.hpp"
#include "input/plan.hpp"
#include "model/operators/constant_part.hpp"
#include "model/operators/operator_spectrum.hpp"
#include "solvers/evolution/propagator.hpp"

namespace qprobe {

// What a step beside a window may err by.
inline double fine_tolerance(const Plan& plan) {
  return std::max(1e-3 * plan.tolerance, 1e-16);
}

class GroupContext {
 public:
  GroupContext(MPI_Comm comm, const Plan& run);

  // The action of plan.operators[index]. It stays valid until trim_actions.
  const Action& action(std::size_t index);
  // The same for its written Chebyshev polynomial of a degree above 1.
  const Action& polynomial(std::size_t index, std::size_t degree);
  // Bounds the memory that the operators' tables hold.
  void trim_actions() {
    if (actions_.size() > kKeptActions) actions_.clear();
  }

  // Of plan.operators[index] and of the Hamiltonian, each found once.
  const OperatorSpectrum& spectrum(std::size_t index) { return spectrum_once(plan.operators[index]); }
  const OperatorSpectrum& energies() { return spectrum_once(hamiltonian.op()); }
  // Narrower bounds on the energy, for a ket that stays in one charge sector. Collective.
  const OperatorSpectrum& energies(const Charge& charge);

  const Plan& plan;
  // The Hamiltonians that prepare and evolve the state, each apart from its constant if that is large.
  const std::optional<ConstantSplit> preparing_split;
  const std::optional<ConstantSplit> evolving_split;
  Hilbert hilbert;
  Action hamiltonian;  // that evolves, without such a constant
  Propagator propagator;
  // For windows. Extrapolation in weak couplings magnifies any error that is not linear in the ket, such as
  // that of Lanczos.
  Propagator fine_propagator;
  TopLevelWatch top_level;

 private:
  const OperatorSpectrum& spectrum_once(const Operator& op);

  std::map<std::pair<std::size_t, std::size_t>, Action> actions_;  // by operator and degree, 0 for itself
  std::map<const Operator*, OperatorSpectrum> spectra_;
  std::map<Charge, OperatorSpectrum> energies_;
};

}  // namespace qprobe
