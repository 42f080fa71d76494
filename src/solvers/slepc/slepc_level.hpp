// The lowest eigenvector by SLEPc's EPS on the matrix-free H; PETSC_OPTIONS steers it. Collective.
#pragma once

#include "hilbert/action.hpp"

namespace qprobe {

inline constexpr double kFewestSlepcStates = 32;  // a smaller space cannot hold SLEPc's basis

// In the one charge sector of `start`, orthogonal to `deflated`, with at most this residual.
Ket slepc_lowest(const Action& hamiltonian, Ket start, const std::vector<const Ket*>& deflated,
                 double residual);

}  // namespace qprobe
