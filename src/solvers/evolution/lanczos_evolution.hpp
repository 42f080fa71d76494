// The Lanczos recurrence in one charge sector, and two uses of it: the edges of the spectrum (Zhou and Li
// 2011) and exp(-iHt) with the error bounds of Jawecki, Auzinger and Koch (2020).
#pragma once

#include "hilbert/kernel/sector_product.hpp"

namespace qprobe {

struct Interval {
  double lowest = 0.0;
  double highest = 0.0;
  double centre() const { return (highest + lowest) / 2; }
  double radius() const { return (highest - lowest) / 2; }
};

// Very likely holds all eigenvalues that `start` has a part of, and is seldom much wider.
template <class T>
Interval spectrum_seen_by(SectorProduct& hamiltonian, std::span<const T> start, int steps);

// The same from a random vector that does not depend on the ranks.
Interval estimate_spectrum(SectorProduct& hamiltonian);

struct LanczosStep {
  double time = 0.0;
  int products = 0;
};

// Evolves by as much of `time` as one Krylov space allows, erring by at most `error_rate` times the time
// covered and the ket's norm.
LanczosStep lanczos_step(SectorProduct& hamiltonian, std::span<Complex> ket, double time, double error_rate);

}  // namespace qprobe
