// The monomials as matrices on the region's own Hilbert space.
#pragma once

#include <vector>

#include "numerics/matrix.hpp"
#include "protocols/entropy/moments.hpp"

namespace qprobe {

struct SparseEntry {
  std::size_t row = 0;
  std::size_t column = 0;
  Complex value;
};
using SparseMatrix = std::vector<SparseEntry>;  // by row, then by column

// Each is the nested anticommutator of its slots' operators, cut to the levels as the probes' kicks are.
std::vector<SparseMatrix> monomial_matrices(const MonomialBasis& basis);

// Projects on the states in which some boson is in its highest level; zero for other sites.
SparseMatrix top_level_projector(const RegionFields& fields);

}  // namespace qprobe
