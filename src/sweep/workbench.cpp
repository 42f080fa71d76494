#include "qprobe/sweep/workbench.hpp"

#include "qprobe/algebra/written_polynomials.hpp"
#include "qprobe/plan/sizes.hpp"

namespace qprobe {

Workbench::Workbench(MPI_Comm comm, const Plan& run)
    : plan(run),
      hilbert(comm, run.hamiltonian, run.charges, typical_charge(run)),
      hamiltonian(hilbert, run.hamiltonian),
      propagator(hamiltonian, run.tolerance),
      fine_propagator(hamiltonian, fine_tolerance(run), Propagator::Method::Chebyshev) {}

const Action& Workbench::action(std::size_t index) {
  return actions_.try_emplace({index, 0}, hilbert, plan.operators[index]).first->second;
}

const Action& Workbench::polynomial(std::size_t index, std::size_t degree) {
  if (const auto found = actions_.find({index, degree}); found != actions_.end()) return found->second;
  const std::vector<Operator> polynomials = write_polynomials(plan.operators[index], spectrum(index));
  return actions_.try_emplace({index, degree}, hilbert, polynomials[degree - 1]).first->second;
}

const OperatorSpectrum& Workbench::energies(const Charge& charge) {
  const auto [found, added] = energies_.try_emplace(charge);
  if (added) {
    const auto [lowest, highest] = fine_propagator.energy_range(charge);
    const double margin = 0.02 * (highest - lowest);
    found->second = {lowest - margin, highest + margin, {}};
  }
  return found->second;
}

const OperatorSpectrum& Workbench::spectrum_once(const Operator& op) {
  const auto found = spectra_.find(&op);
  return found != spectra_.end() ? found->second : spectra_.emplace(&op, spectrum_of(op)).first->second;
}

}  // namespace qprobe
