#include "protocols/entropy/entropy_protocol.hpp"

#include <fmt/core.h>

#include <cmath>

#include "experiment/series/sector_warnings.hpp"
#include "protocols/entropy/monomials.hpp"

namespace qprobe {
namespace {

constexpr double kNominalShots = 1e4;

double shots_per_setting(const ShotNoise& noise, double signals) {
  if (noise.shots > 0) return static_cast<double>(noise.shots);
  return noise.total_shots > 0 ? static_cast<double>(noise.total_shots) / signals : kNominalShots;
}

// What the experiment costs a laboratory, beside classical shadows (Huang, Kueng, Preskill 2020).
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
  const int sites = fields.space.sites();
  if (experiment.series.front().weak) {
    return fmt::format(
        "entropy of |A| = {} sites at order {}, for each time: {} probe{}, {} correlators, {} settings\n"
        "  the weak limit has no shots; coupling = \"auto\" compares a laboratory's with classical shadows\n",
        sites, fields.order, probes, probes == 1 ? "" : "s", correlators, settings);
  }
  const double shots = shots_per_setting(noise, signals);
  std::string text = fmt::format(
      "entropy of |A| = {} sites at order {}, for each time, with eps = {:.3g}{}:\n"
      "  quantum probes     {} probe{}, {} correlators, {} settings, {:.3g} shots (each signal to eps)\n"
      "  classical shadows  4^|A|/eps^2 = {:.3g} shots (the purity to eps)",
      sites, fields.order, 1.0 / std::sqrt(shots), noise.any() ? "" : " as an example", probes,
      probes == 1 ? "" : "s", correlators, settings, static_cast<double>(settings) * shots,
      std::pow(4.0, sites) * shots);
  double qubits = 0.0;
  for (int mode = 0; mode < fields.space.modes(); ++mode) qubits += std::log2(fields.space.mode(mode).size());
  if (qubits > sites) {
    text +=
        fmt::format("; {:.3g} counting the region as {:.3g} qubits", std::pow(4.0, qubits) * shots, qubits);
  }
  return text + "\n";
}

std::vector<std::string> entropy_warnings(const Experiment& experiment, const ShotNoise& noise) {
  std::vector<std::string> warnings = sector_warnings(experiment, noise);
  const RegionFields fields = recorded_region_fields(experiment.description);
  if (maxent_method(fields) != MaxentMethod::TooLarge) return warnings;
  warnings.insert(
      warnings.begin(),
      fmt::format(
          "{}maxent is skipped for size: the region has {:.6g} states and {:.0f} correlators, and the limit "
          "is {} states and {} correlators; {}",
          fields.has_gaussian_states()
              ? ""
              : "this run gives no entropy, only cumulants, because " +
                    (fields.space.pattern().size() > 1 ? "mixed site" : fields.space.site(0).type->name) +
                    "s have no estimate but maxent, and ",
          fields.states(), monomial_count(fields), kMaxentStates, kMaxentMonomials,
          fields.states() > kMaxentStates ? "shrink the region" : "shrink the region or lower the order"));
  return warnings;
}

std::string summarise_entropies(const Archive& result, const Archive& simulation) {
  const Array<double>* exact =
      simulation.contains("/reference/entropy") ? &simulation.get<double>("/reference/entropy") : nullptr;
  return summarise_over_time(result, "/entropy", {"gaussian", "second_order", "local", "maxent"}, exact);
}

}  // namespace

const Protocol& entropy_protocol() {
  static const Protocol protocol{
      .name = "entropy",
      .number = 1,
      .names = {.groups = {"/entropy"},
                .datasets = {"site", "levels", "order", "region", "operator_fields", "gaussian",
                             "second_order", "local", "maxent", "field", "covariance", "mode_spectrum",
                             "monomials", "cumulants"},
                .estimates = {"gaussian", "maxent"},
                .columns = {"second_order", "local"}},
      .reconstruct = reconstruct_entropy,
      .summary = summarise_entropies,
      .warnings = entropy_warnings,
      .plan_note = compare_with_shadows,
      // The highest moments are much the noisiest and would take nearly all shots, but entropy rests on the
      // second.
      .equalises_boson_tuples = true};
  return protocol;
}

}  // namespace qprobe
