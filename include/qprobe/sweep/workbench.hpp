// The matter of a plan on one group of ranks.
#pragma once

#include <map>

#include "qprobe/matter/propagator.hpp"
#include "qprobe/plan/plan.hpp"

namespace qprobe {

class Workbench {
 public:
  Workbench(MPI_Comm comm, const Plan& run);

  // The action of plan.operators[index]. It stays valid until forget_actions.
  const Action& action(std::size_t index);
  void forget_actions() { actions_.clear(); }

  const Plan& plan;
  Hilbert hilbert;
  Action hamiltonian;
  Propagator propagator;

 private:
  std::map<std::size_t, Action> actions_;
};

}  // namespace qprobe
