#include "protocols/correlators/correlators_protocol.hpp"

#include <algorithm>

#include "experiment/series/sector_warnings.hpp"
#include "protocols/correlators/spectrum_design.hpp"

namespace qprobe {
namespace {

void reconstruct_with_spectrum(const Experiment& experiment, Reconstruction& out) {
  reconstruct_correlators(experiment, out);
  reconstruct_spectrum(experiment, out);
}

std::vector<std::string> correlator_warnings(const Experiment& experiment, const ShotNoise& noise) {
  std::vector<std::string> warnings = spectrum_warnings(experiment);
  const std::optional<SpectrumDesign> spectrum = spectrum_design(experiment);
  const NeedsAllSectors structure_factor{
      spectrum && !spectrum->fields.empty() ? spectrum->series : nullptr,
      "S(q, omega) is NaN, because it needs both the anticommutator and the commutator and these probes do "
      "not resolve both; use probes = \"product\" or \"single\""};
  std::ranges::move(sector_warnings(experiment, noise, structure_factor), std::back_inserter(warnings));
  return warnings;
}

}  // namespace

const Protocol& correlators_protocol() {
  static const Protocol protocol{
      .name = "correlators",
      .number = 0,
      .names = {.groups = {"/spectrum"},
                .datasets = {"sectors", "strings", "bias", "slot_sectors", "connected", "control",
                             "null_space", "residual", "chi_squared", "omega#", "broadening", "delay_count",
                             "delay_step", "wave_vectors", "operator_field", "operator_position",
                             "structure_factor", "q", "beta"},
                .whole_groups = {"/correlators", "/delays"},
                .attributes = {"rank", "condition_number"},
                .estimates = {"sectors", "structure_factor", "beta"},
                .columns = {"sector", "field", "omega#", "q", "wave_vectors#", "strings", "slot_sectors",
                            "residual", "chi_squared", "connected"}},
      .reconstruct = reconstruct_with_spectrum,
      .warnings = correlator_warnings};
  return protocol;
}

}  // namespace qprobe
