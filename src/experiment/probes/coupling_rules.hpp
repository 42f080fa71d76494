// Which couplings give a signal's derivative at g = 0: exactly, by the general parameter-shift rule
// (Wierichs, Izaac, Wang and Lin 2022), or by Richardson extrapolation along a ladder.
//
//   const FrequencyBand band = band_of(control.slots[1], spectrum_of(op), SlotKind::Kick);
//   const std::vector<double> couplings = exact_couplings(band);
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "experiment/probes/control.hpp"
#include "model/operators/operator_spectrum.hpp"
#include "numerics/least_squares.hpp"

namespace qprobe {

inline constexpr std::size_t kMaxFrequencies = 32;

// The frequencies with which a signal can oscillate in one coupling.
struct FrequencyBand {
  double highest = 1.0;
  std::vector<double> frequencies;  // positive and ascending; empty for a continuum, or too many
};

// Nothing acts on the matter after the latest kick, which leaves fewer frequencies.
enum class SlotKind { LatestKick, Kick, Window };

FrequencyBand band_of(const SlotControl& slot, const OperatorSpectrum& spectrum, SlotKind kind);

// As many positive couplings as frequencies, chosen to magnify noise little.
std::vector<double> exact_couplings(const FrequencyBand& band);

// The derivative from the signal's odd part at positive couplings, if those suffice.
std::optional<Combinations> shift_rule(const FrequencyBand& band, std::span<const double> couplings,
                                       std::span<const double> variances);

// Couplings times the band's highest frequency, for `slots` slots that climb the ladder together. The low
// rungs serve exact signals and the high ones noisy signals.
std::vector<double> ladder_phases(std::size_t slots);

}  // namespace qprobe
