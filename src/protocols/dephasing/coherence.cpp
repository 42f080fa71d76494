// The reconstruction of dephasing_protocol.hpp: from the readouts X and Y to the logarithm gamma and the
// phase phi of the coherence.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "base/errors.hpp"
#include "experiment/estimation/jackknife.hpp"
#include "protocols/dephasing/dephasing_protocol.hpp"

namespace qprobe {
namespace {

constexpr double kPi = std::numbers::pi;
constexpr double kSmallestCoherence = 1e-16;  // that signals of double precision can show
constexpr double kDoubtfulStep = kPi / 2.0;
constexpr double kLargeError = 0.3;  // of a logarithm; past it the linear estimate fails

// <0|rho|1> = (<X> - i <Y>) / 2 at one time, with the shot errors of its real and imaginary part.
struct Coherence {
  Complex value;
  double real_error = 0.0;
  double imaginary_error = 0.0;

  // A coherence below its own noise has no better estimate than that noise.
  double size() const {
    return std::max({std::abs(value), 0.5 * std::hypot(real_error, imaginary_error), kSmallestCoherence});
  }
  double relative_error_along(double angle) const {
    return std::hypot(real_error * std::cos(angle), imaginary_error * std::sin(angle)) / size();
  }
  double gamma_error() const { return relative_error_along(std::arg(value)); }
  double phi_error() const { return relative_error_along(std::arg(value) + kPi / 2.0); }
};

std::vector<Coherence> coherences_of(const Series& series) {
  if (series.settings.size() != 2 || series.settings[0].readout != "X(0)" ||
      series.settings[1].readout != "Y(0)") {
    throw unsound_data("/dephasing needs the readouts X(0) and Y(0), in that order");
  }
  const Readings& readings = series.readings;
  std::vector<Coherence> coherences(series.samples());
  for (std::size_t sample = 0; sample < coherences.size(); ++sample) {
    coherences[sample].value = Complex(readings.signal(sample, 0, 0), -readings.signal(sample, 0, 1)) / 2.0;
    if (readings.error.empty()) continue;
    coherences[sample].real_error = readings.error(sample, 0, 0) / 2.0;
    coherences[sample].imaginary_error = readings.error(sample, 0, 1) / 2.0;
  }
  return coherences;
}

bool is_missing(const Coherence& coherence) {
  return std::isnan(coherence.value.real()) || std::isnan(coherence.value.imag());
}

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
    if (is_missing(coherences[sample])) continue;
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
    const std::vector<Coherence> coherences = coherences_of(part.series[0]);
    std::vector<Complex> changes(2 * whole.size());
    for (std::size_t sample = 0; sample < whole.size(); ++sample) {
      const Complex change =
          coherences[sample].value * std::polar(1.0 / whole[sample].size(), -std::arg(whole[sample].value));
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
  const std::vector<Coherence> coherences = coherences_of(series);
  const std::vector<double> phases = unwrapped_phases(experiment, coherences, out.warnings);
  const std::vector<double> scatter = logarithm_scatter(experiment, coherences);
  const Array<std::int64_t>& requested = experiment.description.get<std::int64_t>(kRequestedTimes);

  std::map<std::string, std::vector<double>> columns;
  std::size_t drowned = 0;
  for (std::size_t sample = 0; sample < std::min(coherences.size(), requested.size()); ++sample) {
    if (requested(sample) == 0) continue;
    const Coherence& coherence = coherences[sample];
    const double unless_missing = is_missing(coherence) ? kNaN : 0.0;
    const double gamma_error = std::hypot(coherence.gamma_error(), std::sqrt(scatter[sample]));
    const double phi_error =
        std::hypot(coherence.phi_error(), std::sqrt(scatter[coherences.size() + sample]));
    columns["times"].push_back(series.times(sample, 0));
    columns["gamma"].push_back(std::log(coherence.size()) + unless_missing);
    columns["phi"].push_back(phases[sample]);
    columns["gamma_error"].push_back(gamma_error + unless_missing);
    columns["phi_error"].push_back(phi_error + unless_missing);
    drowned += std::max(gamma_error, phi_error) > kLargeError ? 1 : 0;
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
