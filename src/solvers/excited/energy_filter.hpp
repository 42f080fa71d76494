// A polynomial f of the Hamiltonian that is about 1 at the levels sought and smaller elsewhere. It turns them
// into the highest eigenvalues of f(H), which a Krylov solver finds with products alone (Pieper et al. 2016).
#pragma once

#include <vector>

#include "numerics/chebyshev.hpp"

namespace qprobe {

class EnergyFilter {
 public:
  // A straight line that rises towards one end of the spectrum.
  static EnergyFilter towards_end(const Interval& bounds, bool highest);
  // A peak close to the energy, whose first zeros lie about `width` to either side; a parabola if that is
  // wide.
  static EnergyFilter around(const Interval& bounds, double energy, double width);

  const Interval& bounds() const { return bounds_; }
  const std::vector<Complex>& series() const { return series_; }  // Chebyshev's, over the bounds

  double at(double energy) const;
  double least_within(const Interval& energies) const;  // as far as they lie within the bounds
  // Below this value the side lobes of a peak let in levels from far away.
  double trusted_above() const { return series_.size() > 3 ? 0.6 : 0.0; }

 private:
  EnergyFilter(const Interval& bounds, std::vector<Complex> series)
      : bounds_(bounds), series_(std::move(series)) {}

  Interval bounds_;
  std::vector<Complex> series_;
};

}  // namespace qprobe
