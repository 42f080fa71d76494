// One run of SLEPc's Krylov-Schur solver for the highest eigenvalues of a filter f(H), among the selected
// states of one charge sector. Collective; throws ConvergenceError.
#pragma once

#include <functional>

#include "hilbert/action.hpp"
#include "solvers/excited/energy_filter.hpp"

namespace qprobe {

// The vectors that it holds, beside those that it deflates and those that it returns.
inline int filtered_solve_basis(int wanted) {
  return std::max(2 * wanted + 8, 24);
}

struct FilteredRequest {
  const EnergyFilter& filter;
  const Selection& selection;
  std::vector<const Ket*> deflated;
  int wanted = 1;
  double floor = 0.0;  // values of the filter below this are of no interest
  double residual = 0.0;
  // Called now and then. Its argument gives a vector from which another run could go on. It may throw.
  std::function<void(const std::function<Ket()>&)> pause;
};

struct FilteredResult {
  std::vector<Ket> kets;   // orthonormal
  bool exhausted = false;  // no further eigenvalue lies above the floor
};

FilteredResult solve_filtered(const Action& hamiltonian, Ket start, const FilteredRequest& request);

}  // namespace qprobe
