// The matter of a plan on one group of ranks.
#pragma once

#include <map>

#include "qprobe/algebra/spectrum.hpp"
#include "qprobe/matter/propagator.hpp"
#include "qprobe/plan/plan.hpp"

namespace qprobe {

class Workbench {
 public:
  Workbench(MPI_Comm comm, const Plan& run);

  // The action of plan.operators[index]. It stays valid until trim_actions.
  const Action& action(std::size_t index);
  // Bounds the memory that the operators' tables hold.
  void trim_actions() {
    if (actions_.size() > kKeptActions) actions_.clear();
  }

  // Of plan.operators[index] and of the Hamiltonian, each found once.
  const OperatorSpectrum& spectrum(std::size_t index) { return spectrum_once(plan.operators[index]); }
  const OperatorSpectrum& energies() { return spectrum_once(plan.hamiltonian); }

  const Plan& plan;
  Hilbert hilbert;
  Action hamiltonian;
  Propagator propagator;

 private:
  const OperatorSpectrum& spectrum_once(const Operator& op);

  static constexpr std::size_t kKeptActions = 16;
  std::map<std::size_t, Action> actions_;
  std::map<const Operator*, OperatorSpectrum> spectra_;
};

}  // namespace qprobe
