// Two uses of the Lanczos recurrence in one charge sector: bounds on the spectrum (Zhou and Li 2011), and
// exp(-iHt) with the error bounds of Jawecki, Auzinger and Koch (2020).
#pragma once

#include "hilbert/kernel/sector_product.hpp"
#include "numerics/lanczos.hpp"

namespace qprobe {

// Very likely holds every eigenvalue on which `start` has weight, and is seldom much wider.
template <class T>
Interval spectrum_seen_by(SectorProduct& hamiltonian, std::span<const T> start, std::size_t steps);

// The same from a random vector that does not depend on the ranks.
Interval estimate_spectrum(SectorProduct& hamiltonian);

struct LanczosOutcome {
  double time = 0.0;  // that was covered
  std::size_t products = 0;
};

// Evolves by as much of `time` as one Krylov space allows, erring by at most `error_rate` times the time
// covered and the ket's norm.
LanczosOutcome evolve_by_lanczos(SectorProduct& hamiltonian, std::span<Complex> ket, double time,
                                 double error_rate);

}  // namespace qprobe
