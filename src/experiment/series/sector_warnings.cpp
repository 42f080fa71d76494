#include "experiment/series/sector_warnings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "experiment/estimation/series_model.hpp"
#include "experiment/series/series_design.hpp"

namespace qprobe {
namespace {

constexpr std::size_t kMostKindsChecked = 64;  // keeps `plan` quick

// Returns whether every sector is resolved.
bool check_resolution(const SeriesModel& model, std::vector<std::string>& warnings) {
  const Series& series = model.series();
  if (model.kinds().empty()) return true;
  TupleModel tuple_model(model, model.kinds().front().front());
  const ControlSolution& solution =
      *tuple_model.map(std::vector(series.settings.size(), kRoundOffVariance)).solution;
  const auto resolved = [](const auto& form) { return form.has_value(); };
  if (std::ranges::none_of(solution.sectors, resolved) && std::ranges::none_of(solution.strings, resolved)) {
    warnings.push_back(
        fmt::format("the probes resolve no sector and no string of order {}, so all are NaN; add settings, "
                    "or use probes = \"product\"",
                    series.slots()));
  }
  return std::ranges::all_of(solution.sectors, resolved);
}

// The least error among a tuple's sectors if every setting has this many shots of the largest spread.
double least_error(const SeriesModel& model, std::size_t tuple, double shots) {
  const OperatorSpectrum& outcomes = model.outcomes(tuple);
  const double variance = std::pow((outcomes.highest - outcomes.lowest) / 2.0, 2) / shots;
  const std::vector variances(model.series().settings.size(), std::max(variance, kRoundOffVariance));
  TupleModel tuple_model(model, tuple);
  const SectorMap& map = tuple_model.map(variances);
  std::vector<double> by_setup;
  for (const auto& derivative : map.derivatives)
    by_setup.push_back(derivative ? derivative->value.variance(variances) : kNaN);
  double least = kNaN;
  for (const auto& sector : map.solution->sectors) {
    if (sector) least = std::fmin(least, std::sqrt(sector->variance(by_setup)));
  }
  return least;
}

void check_noise_level(const Experiment& experiment, const SeriesModel& model, const ShotNoise& noise,
                       std::vector<std::string>& warnings) {
  const Series& series = model.series();
  // However a budget is shared, a setting gets no more than all that an average sample and tuple can have.
  const double shots = noise.shots > 0 ? static_cast<double>(noise.shots)
                                       : static_cast<double>(noise.total_shots) /
                                             static_cast<double>(series.samples() * series.tuple_count());
  const std::vector<OperatorSpectrum> spectra = operator_spectra(experiment);
  for (std::size_t kind = 0; kind < std::min(model.kinds().size(), kMostKindsChecked); ++kind) {
    const std::size_t tuple = model.kinds()[kind].front();
    const double norm = tuple_norm(spectra, series.tuples.row(tuple));
    const double error = least_error(model, tuple, shots);
    if (!(norm > 0.0 && error > norm * (1.0 + 1e-9))) continue;
    warnings.push_back(
        fmt::format("shot noise drowns tuple {} of order {}: its errors will be about {:.2g} or more, and no "
                    "value can exceed {:.2g}; "
                    "take more shots, or stronger couplings such as \"auto\"",
                    tuple, series.slots(), error, norm));
    return;
  }
}

}  // namespace

std::vector<std::string> sector_warnings(const Experiment& experiment, const ShotNoise& noise,
                                         const NeedsAllSectors& need) {
  std::vector<std::string> warnings;
  for (const Series& series : experiment.series) {
    if (series.detector != Detector::Qubits) continue;
    const SeriesModel model(experiment, series);
    if (!check_resolution(model, warnings) && need.series == &series) warnings.push_back(need.warning);
    if (noise.any()) check_noise_level(experiment, model, noise, warnings);
  }
  return warnings;
}

}  // namespace qprobe
