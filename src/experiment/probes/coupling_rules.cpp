#include "experiment/probes/coupling_rules.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>

namespace qprobe {
namespace {

// A rule that magnifies errors this much more than a finite difference does sits on a zero of the signal.
constexpr double kMaxMagnification = 1e6;

std::vector<double> frequencies_of(const SlotControl& slot, const std::vector<double>& values, bool same) {
  std::vector<double> frequencies;
  for (const ChannelLevels& levels : slot.levels) {
    for (const double ket : values) {
      for (const double bra : values) {
        if (!same || ket == bra) frequencies.push_back(std::abs(levels.ket * ket - levels.bra * bra));
      }
    }
  }
  std::ranges::sort(frequencies);
  return frequencies;
}

double magnification(const Combinations& rule) {
  double sum = 0.0;
  for (const double weight : rule.weights.values) sum += std::abs(weight);
  return sum;
}

}  // namespace

FrequencyBand band_of(const SlotControl& slot, const OperatorSpectrum& spectrum, SlotKind kind) {
  const bool same = kind == SlotKind::LatestKick;
  const std::vector<double> extremes = frequencies_of(slot, {spectrum.lowest, spectrum.highest}, same);
  const double norm = std::max(-spectrum.lowest, spectrum.highest);
  if (extremes.empty() || extremes.back() <= 1e-13 * norm) {
    // The signal does not depend on this coupling, and any rule finds that.
    const double frequency = norm > 0.0 ? 2.0 * norm : 1.0;
    return {frequency, kind == SlotKind::Window ? std::vector<double>{} : std::vector<double>{frequency}};
  }
  FrequencyBand band{.highest = extremes.back()};
  if (kind == SlotKind::Window || !slot.has_all_levels) return band;
  double previous = 0.0;
  for (const double frequency : frequencies_of(slot, spectrum.eigenvalues, same)) {
    if (frequency - previous <= 1e-11 * band.highest) continue;
    band.frequencies.push_back(frequency);
    previous = frequency;
  }
  if (band.frequencies.size() > kMaxFrequencies) band.frequencies.clear();
  return band;
}

// Odd multiples of a quarter period are best for evenly spaced frequencies, and solvable for any. Where
// frequencies crowd the highest, a shorter step magnifies noise less.
std::vector<double> exact_couplings(const FrequencyBand& band) {
  const std::size_t count = band.frequencies.size();
  const std::vector<double> variances(count, 1.0);
  std::vector<double> best;
  double least = std::numeric_limits<double>::infinity();
  for (int tenths = 10; tenths >= 4; --tenths) {
    std::vector<double> couplings(count);
    for (std::size_t n = 0; n < count; ++n) {
      couplings[n] = (static_cast<double>(n) + 0.5) * (tenths / 10.0) * std::numbers::pi / band.highest;
    }
    const auto rule = shift_rule(band, couplings, variances);
    if (!rule || magnification(*rule) > 0.9 * least) continue;
    least = magnification(*rule);
    best = std::move(couplings);
  }
  if (best.empty()) throw std::logic_error("no couplings resolve a band of few frequencies");
  return best;
}

std::optional<Combinations> shift_rule(const FrequencyBand& band, std::span<const double> couplings,
                                       std::span<const double> variances) {
  const std::size_t count = band.frequencies.size();
  if (couplings.size() < count) return std::nullopt;
  // The unknowns are each frequency's share of the derivative.
  Array<double> design({couplings.size(), count});
  for (std::size_t row = 0; row < couplings.size(); ++row) {
    for (std::size_t column = 0; column < count; ++column) {
      const double phase = band.frequencies[column] * couplings[row];
      const double sine = std::sin(phase);
      design(row, column) = std::abs(sine) < 1e-12 * phase ? 0.0 : sine / band.frequencies[column];
    }
  }
  Combinations rule = least_variance(design, variances, Array<double>({1, count}, 1.0));
  const double natural = band.highest + 1.0 / std::ranges::min(couplings);
  if (!rule.reached.front() || magnification(rule) > kMaxMagnification * natural) return std::nullopt;
  return rule;
}

// The slots' frequencies add up, but their sum is rarely near its largest: hence a power below 1.
std::vector<double> ladder_phases(std::size_t slots) {
  const double step = 0.38 / std::pow(static_cast<double>(std::max<std::size_t>(slots, 1)), 0.65);
  std::vector<double> phases{1, 2, 3, 4, 6, 8, 12};
  for (double& phase : phases) phase *= step;
  return phases;
}

}  // namespace qprobe
