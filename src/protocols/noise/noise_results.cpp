// The reconstruction of noise_protocol.hpp: the group /noise of RESULT.h5, and its warnings.
#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <numbers>
#include <numeric>

#include "experiment/estimation/jackknife.hpp"
#include "experiment/series/probe_coherence.hpp"
#include "protocols/noise/noise_inversion.hpp"

namespace qprobe {
namespace {

constexpr double kLostCoherence = 1e-8;  // for exact signals, beside the error of an evolution
constexpr double kStrongDecay = 3.0;
constexpr double kUnseenDecay = 1e-8;
constexpr double kNotableMisfit = 0.05;

struct Decays {
  std::vector<double> gamma;
  std::vector<double> shot_errors;
  std::vector<double> errors;  // with the scatter between random vectors
  std::vector<double> usable;  // -gamma; NaN where the coherence is missing or lost
};

std::vector<Complex> changes_of_gamma(const std::vector<Coherence>& whole, const Experiment& part) {
  const std::vector<Coherence> nearby = coherences_of(part);
  std::vector<Complex> changes(whole.size());
  for (std::size_t i = 0; i < whole.size(); ++i) changes[i] = whole[i].relative(nearby[i]).real() - 1.0;
  return changes;
}

// Among many lost coherences, noise lifts one above the cut now and then. So their neighbours must clear
// more.
void drop_lucky_decays(const NoiseScan& scan, Decays& decays) {
  constexpr double kErrorBesideLost = 0.2;
  std::map<double, std::size_t> by_spacing;
  for (std::size_t i = 0; i < scan.spacings.size(); ++i) {
    if (!std::isnan(decays.gamma[i])) by_spacing[scan.spacings[i]] = i;
  }
  const auto sweep = [&](auto next, auto end) {
    for (bool after_lost = false; next != end; ++next) {
      if (after_lost && decays.errors[next->second] > kErrorBesideLost) decays.usable[next->second] = kNaN;
      after_lost = std::isnan(decays.usable[next->second]);
    }
  };
  sweep(by_spacing.begin(), by_spacing.end());
  sweep(by_spacing.rbegin(), by_spacing.rend());
}

// Whether the fit misses the decays by clearly more than their errors.
bool misses_decays(const Decays& decays, const NoiseSpectrum& spectrum) {
  double excess = 0.0;
  for (std::size_t i = 0; i < decays.usable.size(); ++i) {
    if (!std::isnan(decays.usable[i]))
      excess +=
          std::pow((decays.usable[i] - spectrum.fitted_decays[i]) / std::max(decays.errors[i], kUnseenDecay),
                   2) -
          3.0;
  }
  return excess > 0.0;
}

Decays decays_of(const Experiment& experiment, const std::vector<Coherence>& coherences) {
  std::vector<double> scatter = typicality_variance(
      experiment, [&](const Experiment& part) { return changes_of_gamma(coherences, part); });
  scatter.resize(coherences.size(), 0.0);
  Decays decays;
  for (std::size_t i = 0; i < coherences.size(); ++i) {
    const Coherence& coherence = coherences[i];
    const double unless_missing = coherence.is_missing() ? kNaN : 0.0;
    decays.gamma.push_back(std::log(2.0 * coherence.size()) + unless_missing);
    decays.shot_errors.push_back(coherence.gamma_error() + unless_missing);
    decays.errors.push_back(std::hypot(decays.shot_errors[i], std::sqrt(scatter[i])));
    const bool lost = decays.errors[i] > kLargeLogarithmError || !std::isfinite(decays.shot_errors[i]) ||
                      coherence.size() < kLostCoherence;
    decays.usable.push_back(lost ? kNaN : -decays.gamma[i]);
  }
  return decays;
}

// Random vectors move all decays together, so their scatter is carried through the inversion, to first order.
void add_scatter(const Experiment& experiment, const std::vector<Coherence>& coherences,
                 NoiseSpectrum& spectrum) {
  const std::vector<double> scatter = typicality_variance(experiment, [&](const Experiment& part) {
    const std::vector<Complex> changes = changes_of_gamma(coherences, part);
    std::vector<Complex> moved(changes.size());
    for (std::size_t i = 0; i < spectrum.response.size(); ++i) {
      const double response = spectrum.response.values[i];
      if (response != 0.0) moved[i / changes.size()] += response * changes[i % changes.size()];
    }
    return moved;
  });
  for (std::size_t i = 0; i < scatter.size(); ++i)
    spectrum.errors[i] = std::hypot(spectrum.errors[i], std::sqrt(scatter[i]));
}

void warn_of_decays(const NoiseScan& scan, const Decays& decays, std::vector<std::string>& warnings) {
  const auto warn = [&](const auto& applies, const char* text) {
    std::vector<double> found;
    for (std::size_t i = 0; i < scan.spacings.size(); ++i) {
      if (applies(i)) found.push_back(scan.spacings[i]);
    }
    if (found.empty()) return;
    const auto [least, most] = std::ranges::minmax(found);
    warnings.push_back(fmt::format(
        "at {} of the {} spacings ({}) {}", found.size(), scan.spacings.size(),
        least == most ? fmt::format("{:.4g}", least) : fmt::format("from {:.4g} to {:.4g}", least, most),
        text));
  };
  warn([&](std::size_t i) { return std::isnan(decays.gamma[i]); },
       "a signal is missing, so gamma and S are NaN there");
  warn([&](std::size_t i) { return std::isnan(decays.usable[i]) && !std::isnan(decays.gamma[i]); },
       "the decay is too strong to invert: the coherence is lost in the noise, so gamma is only an upper "
       "bound "
       "and S is NaN. Take fewer pulses, a weaker coupling or more shots");
  warn(
      [&](std::size_t i) { return decays.usable[i] > kStrongDecay; },
      "the decay is too strong to invert safely: with gamma below -3, S holds only for a Gaussian bath. Take "
      "fewer pulses or a weaker coupling");
  warn(
      [&](std::size_t i) {
        return std::abs(decays.usable[i]) < std::max(2.0 * decays.errors[i], kUnseenDecay);
      },
      "the decay is too weak to invert: it is within two errors of 0, so S there follows from its neighbours "
      "or is an upper bound. Take more pulses, a stronger coupling or more shots");
  warn([&](std::size_t i) { return decays.usable[i] < -std::max(4.0 * decays.errors[i], kUnseenDecay); },
       "the coherence exceeds what was prepared; check the values under [probe], which seem too pessimistic");
}

void put_filters(const NoiseScan& scan, Archive& result) {
  constexpr double kPerPeak = 4.0;
  const auto [shortest, longest] = std::ranges::minmax(scan.spacings);
  const double highest = 4.0 * std::numbers::pi / shortest;
  const double peaks = highest * longest * scan.sequence.length / (2.0 * std::numbers::pi);
  const auto count = static_cast<std::size_t>(std::clamp(kPerPeak * peaks, 400.0, 4000.0));
  Array<double> frequencies({count + 1});
  Array<double> filters({scan.spacings.size(), count + 1});
  for (std::size_t i = 0; i <= count; ++i) {
    frequencies(i) = highest * static_cast<double>(i) / static_cast<double>(count);
    for (std::size_t row = 0; row < scan.spacings.size(); ++row)
      filters(row, i) =
          std::pow(scan.spacings[row], 2) * scan.sequence.filter(frequencies(i) * scan.spacings[row]);
  }
  result.put("/noise/frequency", std::move(frequencies), {"frequency"});
  result.put("/noise/filter", std::move(filters), {"spacings", "frequency"});
}

void put_spectrum(const NoiseScan& scan, const Decays& decays, const NoiseSpectrum& spectrum,
                  Archive& result) {
  std::vector<std::size_t> order(scan.spacings.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, std::greater(), [&](std::size_t i) { return scan.spacings[i]; });
  const auto put = [&](const char* path, const auto& value_at) {
    Array<double> values({order.size()});
    std::ranges::transform(order, values.values.begin(), value_at);
    result.put(path, std::move(values), {"omega"});
  };
  put("/noise/omega", [&](std::size_t i) { return std::numbers::pi / scan.spacings[i]; });
  put("/noise/spectrum",
      [&](std::size_t i) { return std::isnan(decays.usable[i]) ? kNaN : spectrum.values[i]; });
  put("/noise/spectrum_error",
      [&](std::size_t i) { return std::isnan(decays.usable[i]) ? kNaN : spectrum.errors[i]; });
}

}  // namespace

void reconstruct_noise(const Experiment& experiment, Reconstruction& out) {
  const NoiseScan scan = NoiseScan::recorded_in(experiment);
  const std::vector<Coherence> coherences = coherences_of(experiment);
  Decays decays = decays_of(experiment, coherences);
  drop_lucky_decays(scan, decays);
  warn_of_decays(scan, decays, out.warnings);
  NoiseSpectrum spectrum{.fitted_decays = decays.usable};
  if (!std::ranges::all_of(decays.usable, [](double decay) { return std::isnan(decay); })) {
    spectrum = invert_decays(scan, decays.usable, decays.shot_errors);
    add_scatter(experiment, coherences, spectrum);
  }
  if (spectrum.is_unresolved) {
    out.warnings.emplace_back(
        "S has a line that is narrower than the filter, so only its place and area are measured, and not its "
        "height or width. More pulses resolve more");
  }
  if (spectrum.misfit > kNotableMisfit && misses_decays(decays, spectrum)) {
    out.warnings.push_back(
        fmt::format("no smooth spectrum of a Gaussian bath fits the decays to better than {:.0f}% "
                    "(/noise/gamma_fit), and the "
                    "errors of S allow for that. Take closer spacings, or a weaker coupling",
                    100.0 * spectrum.misfit));
  }
  for (double& decay : spectrum.fitted_decays) decay = -decay;
  const auto put = [&](const char* path, const std::vector<double>& values) {
    out.result.put(path, Array<double>::list(values), {"spacings"});
  };
  put("/noise/spacings", scan.spacings);
  put("/noise/gamma", decays.gamma);
  put("/noise/gamma_error", decays.errors);
  put("/noise/gamma_fit", spectrum.fitted_decays);
  put_spectrum(scan, decays, spectrum, out.result);
  put_filters(scan, out.result);
}

}  // namespace qprobe
