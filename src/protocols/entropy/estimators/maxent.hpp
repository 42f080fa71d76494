// The largest entropy of a state with given moments (Jaynes 1957), by Newton's method on the convex dual.
//
// It maximises S - chi^2 / 2, with chi the misfit in units of the errors. That keeps the dual bounded for
// pure states and for data that fit no state. Exact data get an artificial error that shrinks to round-off.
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

// The monomials as matrices on the region's own space; these two are in monomial_matrices.cpp.
// Each is the nested anticommutator of its slots' operators, cut to the levels as the probes' kicks are.
std::vector<SparseMatrix> monomial_matrices(const MonomialBasis& basis);

// Projects on the states in which some truncated mode, such as a boson, is in its highest level.
SparseMatrix top_level_projector(const RegionFields& fields);

struct MaxentFit {
  double entropy = kNaN;
  double bias = kNaN;         // from that of the moments
  std::vector<double> slope;  // the entropy's derivative by each moment; empty if a moment is missing
  bool converged = false;
  bool fits_no_state = false;  // proved by a negative dual
  double top_level = 0.0;      // its probability in the fitted state
  double renyi2 = kNaN;        // of that state
  std::vector<double> renyi2_slope;
};

MaxentFit fit_maxent(const std::vector<SparseMatrix>& matrices, std::size_t states,
                     const FieldMoments& moments, const SparseMatrix& top_level);

}  // namespace qprobe
