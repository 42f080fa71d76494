// What a ket that is spread over ranks looks like on a few sites: their reduced density matrix, and the
// occupation of the highest levels that truncated modes keep.
#pragma once

#include <span>
#include <vector>

#include "hilbert/ket.hpp"
#include "numerics/matrix.hpp"

namespace qprobe {

// The number of basis states of the region, and so of the matrix's rows.
double states_of(const Space& space, const std::vector<int>& region);

// The matrix that gives the ket's mean of any operator on the region, with the region's sites renumbered 0,
// 1, ... in the order listed. Collective; every rank gets it.
Matrix reduced_density_matrix(const Ket& ket, const std::vector<int>& region);

// The largest mean, over the modes, of weights(mode, level) in the state that the kets make up together.
// Charge sectors with a conserved number of particles below `fewest` count as 0. One pass over the
// amplitudes; collective.
double top_level_occupation(std::span<const Ket> kets, const Array<double>& weights, int fewest);

}  // namespace qprobe
