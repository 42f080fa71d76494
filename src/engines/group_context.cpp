#include "engines/group_context.hpp"

#include "engines/initial_state/sizes.hpp"
#include "model/operators/written_polynomials.hpp"

namespace qprobe {
namespace {

// The part of the initial sector that neither the evolution nor a probe leads out of.
Selection lasting_sector(const Plan& plan) {
  Selection sector = plan.state.sector;
  std::erase_if(sector.conditions, [&](const Selection::Condition& condition) {
    const auto keeps = [&](const Operator& op) { return conserves(op, condition.form); };
    return !keeps(plan.hamiltonian) || !std::ranges::all_of(plan.operators, keeps) ||
           !std::ranges::all_of(plan.drive, keeps, &DrivenTerm::op);
  });
  return sector;
}

}  // namespace

GroupContext::GroupContext(MPI_Comm comm, const Plan& run, bool with_krylov)
    : plan(run),
      uses_krylov(with_krylov),
      preparing_split(split_off_constant(run.state.hamiltonian, run.state.sector)),
      evolving_split(split_off_constant(run.hamiltonian, lasting_sector(run))),
      hilbert(comm, run.hamiltonian, run.charges, typical_charge(run)),
      hamiltonian(hilbert, evolving_split ? evolving_split->rest : run.hamiltonian),
      diagonaliser(hamiltonian),
      propagator(hamiltonian, run.tolerance,
                 uses_krylov ? Propagator::Method::Krylov : Propagator::Method::Automatic, &diagonaliser),
      fine_propagator(hamiltonian, fine_tolerance(run),
                      uses_krylov ? Propagator::Method::Krylov : Propagator::Method::Chebyshev,
                      &diagonaliser),
      top_level(run) {
  for (const DrivenTerm& term : run.drive) drive.emplace_back(hilbert, term.op);
  hilbert.set_energy_zeros({constant_of(preparing_split), constant_of(evolving_split)});
}

const Action& GroupContext::action(std::size_t index) {
  return actions_.try_emplace({index, 0}, hilbert, plan.operators[index]).first->second;
}

const Action& GroupContext::polynomial(std::size_t index, std::size_t degree) {
  if (const auto found = actions_.find({index, degree}); found != actions_.end()) return found->second;
  const std::vector<Operator> polynomials = write_polynomials(plan.operators[index], spectrum(index));
  return actions_.try_emplace({index, degree}, hilbert, polynomials[degree - 1]).first->second;
}

const OperatorSpectrum& GroupContext::energies(const Charge& charge) {
  const auto [found, added] = energies_.try_emplace(charge);
  if (added) {
    const auto [lowest, highest] = fine_propagator.energy_range(charge);
    const double margin = 0.02 * (highest - lowest);
    found->second = {lowest - margin, highest + margin, {}};
  }
  return found->second;
}

const OperatorSpectrum& GroupContext::spectrum_once(const Operator& op) {
  const auto found = spectra_.find(&op);
  return found != spectra_.end() ? found->second : spectra_.emplace(&op, spectrum_of(op)).first->second;
}

}  // namespace qprobe
