// From decays to a spectrum (docs/explanation/noise.md). The decay at each spacing is the integral of the
// spectrum against that spacing's whole filter function, harmonics included. The spectrum is sought as the
// exponential of a function of ln omega whose curvature is penalised, so it is positive, and a power law
// costs nothing. The weight of the penalty is that of the largest Bayesian evidence (MacKay 1992).
#pragma once

#include <span>

#include "protocols/noise/noise_protocol.hpp"

namespace qprobe {

// All are by the scan's spacings, and the spectrum is that at omega = pi / spacing.
struct NoiseSpectrum {
  std::vector<double> values;
  std::vector<double> errors;
  std::vector<double> fitted_decays;
  Array<double> response;  // (value, decay): the derivatives

  double misfit = 0.0;  // the share of each decay that the fit must be allowed to miss, beside its error
  bool is_unresolved = false;  // it changes severalfold within the width of a filter's peak
};

// A decay is -gamma, or NaN if it is not to be used. At least one must be used.
NoiseSpectrum invert_decays(const NoiseScan& scan, std::span<const double> decays,
                            std::span<const double> errors);

}  // namespace qprobe
