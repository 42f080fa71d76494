// exp(-iHt) as a Chebyshev series (Tal-Ezer and Kosloff 1984), summed inside the kernel. Under a real H the
// recurrence keeps real and imaginary parts apart, so a real ket costs half, and a large one needs less
// memory.
#pragma once

#include "solvers/evolution/lanczos_evolution.hpp"

namespace qprobe {

// The series of exp(-i angle x) on [-1, 1], without a tail that sums to at most `tolerance`.
std::vector<Complex> chebyshev_series(double angle, double tolerance);

struct ChebyshevOutcome {
  enum class Kind {
    Done,
    Narrow,   // the ket's spread of energies is `spread` of the radius, less than was asked for
    Diverged  // the ket has energies outside the bounds, out to about `seen`
  };
  Kind kind = Kind::Done;
  double spread = 0.0;
  Interval seen;
};

// phase * series((H - centre) / radius)
struct ChebyshevSum {
  std::span<const Complex> series;
  Complex phase;
  std::span<Complex> result;
};

// Applies each sum to the first one's `result`; they share one recurrence, as long as the longest series.
// Unless the outcome is Done, that ket is left unchanged and the other results are unset.
ChebyshevOutcome chebyshev_step(SectorProduct& hamiltonian, const Interval& bounds,
                                std::span<const ChebyshevSum> sums, double least_spread = 0.0);

}  // namespace qprobe
