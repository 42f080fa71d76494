// The projection of spins 1/2 on an eigenvalue, +1 or -1, of the product of all X. The charge sectors must be
// their own mirror images. The eigenvalue 0 stands for no projection. Collective.
#pragma once

#include <span>

#include "hilbert/hilbert.hpp"

namespace qprobe {

// For this rank's amplitudes, real or complex.
template <class T>
void project_on_flip(const Hilbert& hilbert, const Charge& charge, std::span<T> amplitudes, int eigenvalue);
void project_on_flip(Ket& ket, int eigenvalue);

}  // namespace qprobe
