// Cuts a ket into approximate eigenvectors of an operator B, so that f(B) acts on each part as a number. They
// are the Ritz vectors of the Lanczos chain from that ket, so their number follows the ket's own spread in B,
// and never exceeds the number of B's eigenvalues. Collective.
#pragma once

#include "hilbert/action.hpp"

namespace qprobe {

struct SpectralPart {
  double value = 0.0;
  Ket ket;  // the parts add up to the whole
};

// Polynomials up to `degree` are exact. So is exp(-i s B) within `accuracy`, on the average over a normal s
// with this spread. Throws ConvergenceError if that takes hundreds of parts.
std::vector<SpectralPart> spectral_split(const Action& action, const Ket& ket, std::size_t degree,
                                         double spread, double accuracy);

}  // namespace qprobe
