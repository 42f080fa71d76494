// The Gaussian state with a region's covariance matrix, in its normal modes (Williamson's theorem for
// bosons; Peschel 2003 for fermions), and the second-order corrections to its entropy.
#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "numerics/matrix.hpp"
#include "protocols/entropy/moments.hpp"

namespace qprobe {

// <i x_a x_b> off the diagonal for Majorana fields, <{x_a, x_b}>/2 - <x_a><x_b> for bosons.
Array<double> covariance_of(const MonomialBasis& basis, std::span<const double> cumulants);

// An annihilator or a creator z of a normal mode.
struct Ladder {
  double before = 0.0;               // <z^dagger z>
  double after = 0.0;                // <z z^dagger>
  std::vector<Complex> from_fields;  // z = sum_a from_fields[a] x_a
  std::vector<Complex> in_fields;    // x_a = sum_z in_fields[a] z
};

struct NormalModes {
  std::vector<double> occupations;  // ascending, at most 1/2 for fermions; noise can make them negative
  // Those of the mixed modes alone. A pure mode factors out of the state, so it has no cumulants, and the
  // noise in them would be divided by a kernel of zero.
  std::vector<Ladder> ladders;
  double resolution = 0.0;  // a mode with at most this occupation is pure
};

// The covariance must be finite.
NormalModes normal_modes(const Array<double>& covariance, bool fermionic, double resolution);

double gaussian_entropy(std::span<const double> occupations, bool fermionic);

// -ln tr rho^2. It is smooth at a pure mode, so a negative occupation counts as it is.
double gaussian_renyi2(std::span<const double> occupations, bool fermionic);

// The weight of the Kubo-Mori inner product, (x - y) / ln(x / y). It takes the logarithms, so that it is
// accurate when x and y are close or underflow.
inline double logarithmic_mean(double log_x, double log_y) {
  const double gap = std::abs(log_x - log_y);
  return std::exp(std::max(log_x, log_y)) * (gap > 0.0 ? -std::expm1(-gap) / gap : 1.0);
}

// -1/2 kappa^T K^-1 kappa with K the Kubo-Mori kernel: over all third and fourth cumulants,
double second_order_correction(const MonomialBasis& basis, std::span<const double> cumulants,
                               const NormalModes& modes);
// and over those of :q^4: or :n_up n_down: on each site.
double local_correction(const MonomialBasis& basis, std::span<const double> cumulants,
                        const NormalModes& modes);

// A smaller cumulant is round-off, which the kernel of nearly pure modes would magnify without limit.
inline constexpr double kNegligibleCumulant = 1e-12;

}  // namespace qprobe
