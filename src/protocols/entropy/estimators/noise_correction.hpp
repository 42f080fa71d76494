// Entropies without the shift that noise gives them near pure modes (docs/explanation/entropy.md).
//
// Noise spreads a cluster of small eigenvalues, and -p ln p turns that spread into entropy. So the spectrum
// is sought that the same noise would spread into the measured one (indirect inference), and -p ln p is
// continued as a straight line below the noise, where it then averages to its true value.
#pragma once

#include "protocols/entropy/estimators/maxent.hpp"

namespace qprobe {

struct CorrectedEntropy {
  double value = kNaN;
  std::vector<double> draws;  // its value under each deviation of the moments, up to a constant
  bool fits_no_state = false;
  bool is_swamped = false;  // by noise, so that there is no value
};

// The moments must be noisy and finite.
CorrectedEntropy corrected_gaussian(const MonomialBasis& basis, const FieldMoments& moments);

// For complete moments: the von Neumann entropy of the density matrix that they give, and its second Renyi
// entropy.
std::pair<CorrectedEntropy, CorrectedEntropy> corrected_tomography(const std::vector<SparseMatrix>& matrices,
                                                                   std::size_t states,
                                                                   const FieldMoments& moments);

}  // namespace qprobe
