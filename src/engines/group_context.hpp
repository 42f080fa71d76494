// What the ranks that share a state need in order to act on it: the Hilbert space, the Hamiltonian with its
// propagators, and the probe operators, whose tables are built on first use.
#pragma once

#include <algorithm>
#include <map>

#include "basis/footprint/footprint.hpp"
#include "engines/joint/joint_eigenbasis.hpp"
#include "engines/top_level_watch.hpp"
#include "input/plan.hpp"
#include "model/operators/constant_part.hpp"
#include "model/operators/operator_spectrum.hpp"
#include "solvers/evolution/propagator.hpp"

namespace qprobe {

// The error allowed in one step while a window couples the probe. Extrapolation to weak coupling magnifies
// it.
inline double fine_tolerance(const Plan& plan) {
  return std::max(1e-3 * plan.tolerance, 1e-16);
}

class GroupContext {
 public:
  GroupContext(MPI_Comm comm, const Plan& run, bool with_krylov = false);

  // The action of plan.operators[index]. It stays valid until trim_actions.
  const Action& action(std::size_t index);
  // The same for its Chebyshev polynomial of a degree above 1, multiplied out as an operator.
  const Action& polynomial(std::size_t index, std::size_t degree);
  // Bounds the memory that the operators' tables hold.
  void trim_actions() {
    if (actions_.size() <= kKeptActions) return;
    actions_.clear();
    joint_eigenbasis.emplace(diagonaliser);  // it knows operators by their actions
  }

  // Of plan.operators[index], of a term of the drive and of the Hamiltonian, each found once.
  const OperatorSpectrum& spectrum(std::size_t index) {
    return plan.known_spectra.empty() ? spectrum_once(plan.operators[index]) : plan.known_spectra[index];
  }
  const OperatorSpectrum& spectrum_of_drive(std::size_t term) { return spectrum_once(plan.drive[term].op); }
  const OperatorSpectrum& energies() { return spectrum_once(hamiltonian.op()); }
  // Narrower bounds on the energy, for a ket that stays in one charge sector. Collective.
  const OperatorSpectrum& energies(const Charge& charge);

  const Plan& plan;
  const bool uses_krylov;  // SLEPc's propagator, for every evolution
  // The Hamiltonians that prepare and evolve the state, each apart from its constant if that is large.
  const std::optional<ConstantSplit> preparing_split;
  const std::optional<ConstantSplit> evolving_split;
  Hilbert hilbert;
  Action hamiltonian;         // that evolves, without such a constant
  std::vector<Action> drive;  // by term
  Diagonaliser diagonaliser;
  std::optional<joint::JointEigenbasis> joint_eigenbasis{diagonaliser};
  Propagator propagator;
  // For windows. It never uses Lanczos, whose error is not linear in the ket and so survives the
  // extrapolation.
  Propagator fine_propagator;
  TopLevelWatch top_level;

 private:
  const OperatorSpectrum& spectrum_once(const Operator& op);

  std::map<std::pair<std::size_t, std::size_t>, Action> actions_;  // by operator and degree, 0 for itself
  std::map<const Operator*, OperatorSpectrum> spectra_;
  std::map<Charge, OperatorSpectrum> energies_;
};

}  // namespace qprobe
