// The reconstruction of dephasing_protocol.hpp: from the readouts X and Y to the logarithm gamma and the
// phase phi of the coherence.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "base/errors.hpp"
#include "experiment/estimation/jackknife.hpp"
#include "experiment/series/probe_coherence.hpp"
#include "protocols/dephasing/dephasing_protocol.hpp"

namespace qprobe {
namespace {

constexpr double kPi = std::numbers::pi;
constexpr double kDoubtfulStep = kPi / 2.0;

// Follows the phase from 0 at the start, taking the nearest branch at each later time.
std::vector<double> unwrapped_phases(const Experiment& experiment, const std::vector<Coherence>& coherences,
                                     std::vector<std::string>& warnings) {
  const std::vector<double>& times = experiment.series[0].times.values;
  const Archive& description = experiment.description;
  const std::vector<double> pulses =
      description.contains(kPulseTimes) ? description.get<double>(kPulseTimes).values : std::vector<double>();
  std::vector<std::size_t> by_time(times.size());
  std::iota(by_time.begin(), by_time.end(), 0);
  std::ranges::stable_sort(by_time, {}, [&](std::size_t sample) { return times[sample]; });

  std::vector<double> phases(times.size(), kNaN);
  double phase = 0.0;
  double before = -1.0;
  bool warned = false;
  for (const std::size_t sample : by_time) {
    if (coherences[sample].is_missing()) continue;
    const double step = std::remainder(std::arg(coherences[sample].value) - phase, 2.0 * kPi);
    phases[sample] = phase += step;
    const bool pulsed =
        std::ranges::any_of(pulses, [&](double time) { return time > before && time <= times[sample]; });
    if (!warned && !pulsed && std::abs(step) > kDoubtfulStep) {
      warnings.push_back(
          fmt::format("phi moves by {:.2f} between two readouts near t = {:.6g}, where the coherence "
                      "is {:.2g}; from there on it is certain only up to multiples of 2 pi. Add times there",
                      step, times[sample], std::abs(coherences[sample].value)));
      warned = true;
    }
    before = times[sample];
  }
  return phases;
}

// The variances from typicality of gamma at every sample, followed by those of phi.
std::vector<double> logarithm_scatter(const Experiment& experiment, const std::vector<Coherence>& whole) {
  std::vector<double> scatter = typicality_variance(experiment, [&](const Experiment& part) {
    const std::vector<Coherence> coherences = coherences_of(part);
    std::vector<Complex> changes(2 * whole.size());
    for (std::size_t sample = 0; sample < whole.size(); ++sample) {
      const Complex change = whole[sample].relative(coherences[sample]);
      changes[sample] = change.real();
      changes[whole.size() + sample] = change.imag();
    }
    return changes;
  });
  scatter.resize(2 * whole.size(), 0.0);
  return scatter;
}

}  // namespace

void reconstruct_dephasing(const Experiment& experiment, Reconstruction& out) {
  const Series& series = readout_series(experiment);
  const std::vector<Coherence> coherences = coherences_of(experiment);
  const std::vector<double> phases = unwrapped_phases(experiment, coherences, out.warnings);
  const std::vector<double> scatter = logarithm_scatter(experiment, coherences);
  const Array<std::int64_t>& requested = experiment.description.get<std::int64_t>(kRequestedTimes);

  std::map<std::string, std::vector<double>> columns;
  std::size_t drowned = 0;
  for (std::size_t sample = 0; sample < std::min(coherences.size(), requested.size()); ++sample) {
    if (requested(sample) == 0) continue;
    const Coherence& coherence = coherences[sample];
    const double unless_missing = coherence.is_missing() ? kNaN : 0.0;
    const double gamma_error = std::hypot(coherence.gamma_error(), std::sqrt(scatter[sample]));
    const double phi_error =
        std::hypot(coherence.phi_error(), std::sqrt(scatter[coherences.size() + sample]));
    columns["times"].push_back(series.times(sample, 0));
    columns["gamma"].push_back(std::log(coherence.size()) + unless_missing);
    columns["phi"].push_back(phases[sample]);
    columns["gamma_error"].push_back(gamma_error + unless_missing);
    columns["phi_error"].push_back(phi_error + unless_missing);
    drowned += std::max(gamma_error, phi_error) > kLargeLogarithmError ? 1 : 0;
  }
  for (auto& [name, values] : columns)
    out.result.put("/dephasing/" + name, Array<double>::list(std::move(values)), {"sample"});
  if (drowned > 0) {
    out.warnings.push_back(
        fmt::format("at {} of the times the coherence is lost in the noise, so gamma is only an "
                    "upper bound there; take more shots or a weaker coupling",
                    drowned));
  }
}

}  // namespace qprobe
