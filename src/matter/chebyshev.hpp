// exp(-iHt) as a Chebyshev series (Tal-Ezer and Kosloff 1984), summed inside the kernel. Under a real H the
// recurrence keeps real and imaginary parts apart, so a real ket costs half, and a large one needs less
// memory.
#pragma once

#include "lanczos.hpp"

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

// ket = phase * series((H - centre) / radius) ket
struct ChebyshevStep {
  Interval bounds;
  std::span<const Complex> series;
  Complex phase;
  double least_spread = 0.0;
};

// The ket is left unchanged unless the outcome is Done.
ChebyshevOutcome chebyshev_step(SectorProduct& hamiltonian, const ChebyshevStep& step,
                                std::span<Complex> ket);

}  // namespace qprobe
