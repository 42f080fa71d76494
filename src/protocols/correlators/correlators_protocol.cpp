#include "protocols/correlators/correlators_protocol.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <set>

#include "base/errors.hpp"
#include "experiment/pointers/pointer_design.hpp"
#include "experiment/series/sector_warnings.hpp"
#include "experiment/series/series_design.hpp"
#include "protocols/correlators/connected.hpp"
#include "protocols/correlators/spectrum_design.hpp"

namespace qprobe {
namespace {

// Every distinct way to keep `count` entries of a row, ascending.
template <class T>
Array<T> shorter_rows(const Array<T>& rows, std::size_t count) {
  std::set<std::vector<T>> distinct;
  for (std::size_t subset = 1; subset < std::size_t{1} << rows.extent(1); ++subset) {
    if (std::popcount(subset) != static_cast<int>(count)) continue;
    for (std::size_t row = 0; row < rows.extent(0); ++row) distinct.insert(within(rows.row(row), subset));
  }
  Array<T> shorter;
  shorter.shape = {distinct.size(), count};
  for (const std::vector<T>& row : distinct)
    shorter.values.insert(shorter.values.end(), row.begin(), row.end());
  return shorter;
}

// A block of slots that starts with a commutator vanishes only if no other slot of it can come later.
void check_connectable(const Series& series) {
  for (std::size_t slot = 1; slot + 1 < series.slots(); ++slot) {
    if (!windows_overlap(series, slot, slot + 1)) continue;
    throw InputError(
        fmt::format("the windows of slots {} and {} overlap, and the disconnected parts are then no "
                    "products of lower sectors; narrow the windows or leave out `connected`",
                    slot + 1, slot + 2),
        "protocol.connected");
  }
}

void add_lower_orders(const CorrelatorRequest& request, Experiment& experiment) {
  if (request.probes.family == ProbeFamily::Tunnelling) {
    throw InputError(
        "tunnelling probes give no connected parts; leave out `connected`. At order 2 the sectors are "
        "connected as they are",
        "protocol.connected");
  }
  check_connectable(experiment.series.front());
  ProbeRequest probes = request.probes;
  if (probes.family == ProbeFamily::Own) {  // own settings have the channels of one order only
    probes.family = probes.own.front().qubits() == 1 ? ProbeFamily::Single : ProbeFamily::Product;
  }
  std::size_t signals = experiment.series.front().signal_count();
  for (std::size_t order = request.times.extent(1) - 1; order > 0; --order) {
    Series series = design_series(experiment, shorter_rows(request.times, order),
                                  shorter_rows(request.tuples, order), probes, request.window);
    signals += series.signal_count();
    check_signal_count(static_cast<double>(signals));
    experiment.series.insert(experiment.series.begin(), std::move(series));
  }
  experiment.description.put_scalar(kConnectedRequested, std::int64_t{1});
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

Experiment design_correlators(const CorrelatorRequest& request) {
  Experiment experiment = experiment_on(correlators_protocol(), request.operators);
  experiment.series.push_back(
      design_series(experiment, request.times, request.tuples, request.probes, request.window));
  if (request.connected) add_lower_orders(request, experiment);
  if (request.probes.family == ProbeFamily::Pointer) add_pilot(request.probes, experiment);
  for (std::size_t gap = 0; gap < request.delays.size(); ++gap) {
    experiment.description.put(fmt::format("{}{}", kDelayAxis, gap + 1),
                               Array<double>::list(request.delays[gap]), {fmt::format("delay{}", gap + 1)});
  }
  if (request.spectrum) describe_spectrum(request, experiment);
  return experiment;
}

const Protocol& correlators_protocol() {
  static const Protocol protocol{
      .name = "correlators",
      .number = 0,
      .names = {.groups = {"/spectrum", "/pilot"},
                .datasets = {"sectors",
                             "strings",
                             "bias",
                             "slot_sectors",
                             "connected",
                             "control",
                             "null_space",
                             "residual",
                             "chi_squared",
                             "omega#",
                             "broadening",
                             "delay_count",
                             "delay_step",
                             "wave_vectors",
                             "operator_field",
                             "operator_position",
                             "structure_factor",
                             "q",
                             "beta",
                             "operator_share",
                             "operator_sublattice",
                             "spectral_function",
                             "removal",
                             "path_distance",
                             "path_labels",
                             "path_corners"},
                .whole_groups = {"/correlators", "/delays"},
                .attributes = {"rank", "condition_number"},
                .estimates = {"sectors", "structure_factor", "spectral_function", "beta"},
                .columns = {"sector", "field", "omega#", "q", "wave_vectors#", "path_distance", "removal",
                            "strings", "slot_sectors", "residual", "chi_squared", "connected"},
                .tuple_groups = {"/spectrum"}},
      .reconstruct = reconstruct_correlators,
      .warnings = correlator_warnings};
  return protocol;
}

}  // namespace qprobe
