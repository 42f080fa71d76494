// The reduced density matrix of a few sites, from a ket that is spread over ranks.
#pragma once

#include <vector>

#include "hilbert/ket.hpp"
#include "numerics/matrix.hpp"

namespace qprobe {

// The number of basis states of the region, and so of the matrix's rows.
double states_of(const Space& space, const std::vector<int>& region);

// The matrix that gives the ket's mean of any operator on the region, with the region's sites renumbered 0,
// 1, ... in the order listed. Collective; every rank gets it.
Matrix reduced_density_matrix(const Ket& ket, const std::vector<int>& region);

}  // namespace qprobe
