// The spectra of docs/explanation/spectra.md from the sectors of a series. Each comes with the variance that
// shots give it, the signals of different samples and tuples being independent, and with a bias, which
// adds up the biases of the sectors.
#pragma once

#include <array>
#include <numbers>

#include "experiment/estimation/sectors.hpp"
#include "protocols/correlators/spectrum_design.hpp"

namespace qprobe {

template <class T>
struct Spectrum {
  Array<T> values;
  Array<double> variance;
  Array<double> bias;
};

struct RatioSpectrum : Spectrum<double> {
  Array<double> fluctuation;  // the size of the denominator
};

// (tuple, sector, omega of each gap that varies)
Spectrum<Complex> transform_sectors(const SpectrumDesign& design, const SectorEstimate& estimate);

// The factors of the anticommutator's sector and of the commutator's in a correlator of O(t) and O^dagger(0).
using SectorWeights = std::array<double, 2>;
inline constexpr SectorWeights kStructureFactor{1.0, 1.0};
inline constexpr SectorWeights kSpectralFunction{std::numbers::inv_pi, 0.0};
inline constexpr SectorWeights kRemoval{0.5 * std::numbers::inv_pi, -0.5 * std::numbers::inv_pi};

// (field, q, omega): the transform of that correlator in space and over all times.
Spectrum<double> momentum_spectrum(const SpectrumDesign& design, const SectorEstimate& estimate,
                                   const SectorWeights& of);

// (tuple, omega): the commutator's spectrum over the anticommutator's, which is tanh(beta omega / 2) in
// equilibrium. NaN without the reversed tuple, and where the spectrum is round-off.
RatioSpectrum dissipation_over_fluctuation(const SpectrumDesign& design, const SectorEstimate& estimate);

// The share of the sectors' power, beyond shot noise, that lies near the highest frequency which the steps of
// this gap can represent. If it is not small, more very likely lies beyond and is aliased.
double power_near_nyquist(const SpectrumDesign& design, const SectorEstimate& estimate, std::size_t gap);

// The frequency at which the ratio is taken: omega, or a tiny one in place of 0, where beta is a limit.
double ratio_frequency(const SpectrumDesign& design, double omega);

}  // namespace qprobe
