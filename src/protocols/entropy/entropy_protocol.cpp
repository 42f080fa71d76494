#include "protocols/entropy/entropy_protocol.hpp"

#include <fmt/core.h>

#include "experiment/series/sector_warnings.hpp"
#include "protocols/entropy/monomials.hpp"
#include "protocols/entropy/region_findings.hpp"
#include "protocols/entropy/subregions.hpp"

namespace qprobe {
namespace {

std::vector<std::string> entropy_warnings(const Experiment& experiment, const ShotNoise& noise) {
  std::vector<std::string> warnings = sector_warnings(experiment, noise);
  const RegionFields fields = recorded_region_fields(experiment.description);
  if (maxent_method(fields) != MaxentMethod::TooLarge || experiment.description.contains(kSubregionsPath))
    return warnings;
  warnings.insert(
      warnings.begin(),
      fmt::format(
          "{}maxent is skipped for size: the region has {:.6g} states and {:.0f} correlators, and the limit "
          "is {} states and {} correlators; {}",
          fields.has_gaussian_states() ? ""
          : chain_window(fields) > 0
              ? "the only estimate is chain, a loose upper bound, because "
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
  std::string text =
      summarise_over_time(result, "/entropy", {kEntropyNames.begin(), kEntropyNames.end()}, exact);
  if (result.contains("/regions/region"))
    text += fmt::format(
        "/regions has the entropies of {} regions{}\n", result.get<std::string>("/regions/region").size(),
        result.contains("/regions/mutual_information") ? ", and their mutual information" : "");
  return text;
}

}  // namespace

const Protocol& entropy_protocol() {
  static const Protocol protocol{
      .name = "entropy",
      .number = 1,
      .names = {.groups = {"/entropy", "/regions", "/parallel", "/shadows", "/pointer"},
                .datasets = {"site",          "levels",
                             "order",         "region",
                             "subregions",    "operator_fields",
                             "gaussian",      "gaussian_corrected",
                             "second_order",  "local",
                             "maxent",        "maxent_corrected",
                             "chain",         "renyi2",
                             "field",         "covariance",
                             "mode_spectrum", "monomials",
                             "cumulants",     "other",
                             "size",          "mutual_information"},
                .attributes = {"upper_bound"},
                .estimates = {"gaussian", "maxent", "chain", "mutual_information"},
                .columns = {"second_order", "local", "gaussian_corrected", "maxent_corrected", "renyi2",
                            "size"}},
      .reconstruct = reconstruct_entropy,
      .summary = summarise_entropies,
      .warnings = entropy_warnings,
      .plan_note = compare_shot_costs,
      .order =
          [](const Experiment& experiment, const Series& series) {
            return series.keeps_records()
                       ? static_cast<std::size_t>(
                             experiment.description.get_scalar<std::int64_t>("/entropy/order"))
                       : series.slots();
          },
      // The highest moments are much the noisiest and would take nearly all shots, but entropy rests on the
      // second.
      .equalises_boson_tuples = true};
  return protocol;
}

}  // namespace qprobe
