#include "protocols/entropy/entropy_protocol.hpp"

#include <fmt/core.h>

#include "experiment/series/sector_warnings.hpp"
#include "protocols/entropy/entropy_cost.hpp"
#include "protocols/entropy/monomials.hpp"

namespace qprobe {
namespace {

std::vector<std::string> entropy_warnings(const Experiment& experiment, const ShotNoise& noise) {
  std::vector<std::string> warnings = sector_warnings(experiment, noise);
  const RegionFields fields = recorded_region_fields(experiment.description);
  if (maxent_method(fields) != MaxentMethod::TooLarge) return warnings;
  warnings.insert(
      warnings.begin(),
      fmt::format(
          "{}maxent is skipped for size: the region has {:.6g} states and {:.0f} correlators, and the limit "
          "is "
          "{} states and {} correlators; {}",
          fields.kind == SiteKind::Spin
              ? "this run gives no entropy, only cumulants, because spins have no estimate but maxent, and "
              : "",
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
