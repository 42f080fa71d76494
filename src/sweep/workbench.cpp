#include "qprobe/sweep/workbench.hpp"

#include "qprobe/plan/sizes.hpp"

namespace qprobe {

Workbench::Workbench(MPI_Comm comm, const Plan& run)
    : plan(run),
      hilbert(comm, run.hamiltonian, run.charges, typical_charge(run)),
      hamiltonian(hilbert, run.hamiltonian),
      propagator(hamiltonian, run.tolerance) {}

const Action& Workbench::action(std::size_t index) {
  return actions_.try_emplace(index, hilbert, plan.operators[index]).first->second;
}

const OperatorSpectrum& Workbench::spectrum_once(const Operator& op) {
  const auto found = spectra_.find(&op);
  return found != spectra_.end() ? found->second : spectra_.emplace(&op, spectrum_of(op)).first->second;
}

}  // namespace qprobe
