#include "protocols/entropy/entropy_cost.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "protocols/entropy/monomials.hpp"

namespace qprobe {
namespace {

constexpr double kNominalShots = 1e4;

double shots_per_setting(const ShotNoise& noise, double signals) {
  if (noise.shots > 0) return static_cast<double>(noise.shots);
  return noise.total_shots > 0 ? static_cast<double>(noise.total_shots) / signals : kNominalShots;
}

}  // namespace

std::string compare_with_shadows(const Experiment& experiment, const ShotNoise& noise) {
  const RegionFields fields = recorded_region_fields(experiment.description);
  int probes = 0;
  std::size_t correlators = 0;
  std::size_t settings = 0;
  double signals = 0.0;
  for (const Series& series : experiment.series) {
    for (const Setting& setting : series.settings) probes = std::max(probes, setting.qubits());
    correlators += series.tuple_count();
    settings += series.tuple_count() * series.settings.size();
    signals += static_cast<double>(series.signal_count());
  }
  const double shots = shots_per_setting(noise, signals);
  const Space region = fields.space();
  std::string text = fmt::format(
      "entropy of |A| = {} sites at order {}, for each time, with eps = {:.3g}{}:\n"
      "  quantum probes     {} probe{}, {} correlators, {} settings, {:.3g} shots (each signal to eps)\n"
      "  classical shadows  4^|A|/eps^2 = {:.3g} shots (the purity to eps)",
      region.sites, fields.order, 1.0 / std::sqrt(shots), noise.any() ? "" : " as an example", probes,
      probes == 1 ? "" : "s", correlators, settings, static_cast<double>(settings) * shots,
      std::pow(4.0, region.sites) * shots);
  const double qubits = region.modes() * std::log2(region.levels);
  if (qubits > region.sites) {
    text +=
        fmt::format("; {:.3g} counting the region as {:.3g} qubits", std::pow(4.0, qubits) * shots, qubits);
  }
  return text + "\n";
}

}  // namespace qprobe
