// exp(-iHt) as a Chebyshev series (Tal-Ezer and Kosloff 1984), summed inside the kernel. Under a real H the
// recurrence keeps real and imaginary parts apart, so a real ket costs half, and a large one needs less
// memory.
#pragma once

#include "solvers/evolution/lanczos_evolution.hpp"

namespace qprobe {

// No Chebyshev polynomial lengthens a vector whose energies lie within the bounds. Growth by up to this
// factor is allowed, so the tail that a series drops must be smaller than the tolerance by twice as much.
inline constexpr double kMostGrowth = 1.5;

struct ChebyshevOutcome {
  enum class Kind {
    Done,
    Narrow,   // the ket's energies spread over only `spread` of the radius, less than `least_spread`
    Diverged  // the ket has energies outside the bounds, out to about `seen`
  };
  Kind kind = Kind::Done;
  double spread = 0.0;
  Interval seen;
};

// result = phase * (the sum of series[k] T_k((H - centre) / radius)) ket
struct ChebyshevSum {
  std::span<const Complex> series;
  Complex phase;
  std::span<Complex> result;
};

// The ket comes in as the first sum's `result`. All sums share one recurrence, as long as the longest series.
// Unless the outcome is Done, that ket is left unchanged and the other results are unset.
ChebyshevOutcome evolve_by_chebyshev(SectorProduct& hamiltonian, const Interval& bounds,
                                     std::span<const ChebyshevSum> sums, double least_spread = 0.0);

}  // namespace qprobe
