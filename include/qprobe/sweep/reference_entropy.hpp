// The exact entropy of a region, straight from the state. It is the check on the estimates, never their
// source.
#pragma once

#include <vector>

#include "qprobe/base/matrix.hpp"
#include "qprobe/matter/ket.hpp"

namespace qprobe {

inline constexpr int kMaxReferenceStates = 1024;

// Whether the region has at most kMaxReferenceStates states.
bool reference_entropy_fits(const Space& space, const std::vector<int>& region);

// The matrix that gives the ket's mean of any operator on the region, with the region's sites renumbered 0,
// 1, ... in the order listed. Collective; every rank gets it.
Matrix reduced_density_matrix(const Ket& ket, const std::vector<int>& region);

double von_neumann_entropy(const Matrix& rho);

}  // namespace qprobe
