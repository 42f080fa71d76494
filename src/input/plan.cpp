#include "input/plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "base/files.hpp"
#include "experiment/series/slot_circuit.hpp"
#include "input/limits.hpp"
#include "input/scan.hpp"
#include "input/sections/sections.hpp"
#include "input/sections/site_keys.hpp"
#include "input/values/keys.hpp"

namespace qprobe {
namespace {

bool has_model(const run_file::Entry& root, const run_file::Entry& matter) {
  return root.find("state") || matter.find("on_bonds") || matter.find("on_sites") ||
         matter.find("on_pairs") || matter.find("terms");
}

// Diagonalisation reaches any time at once, but knows each energy only to the round-off of the largest.
void warn_of_late_times(Plan& plan) {
  constexpr double kNoticeablePhase = 1e-4;
  double latest = 0.0;
  for (const Series& series : plan.experiment.series) {
    for (const double time : series.times.values) latest = std::max(latest, std::abs(time));
  }
  const double error = std::numeric_limits<double>::epsilon() * energy_scale(plan.hamiltonian) * latest;
  if (!(error > kNoticeablePhase)) return;
  plan.warnings.push_back(
      fmt::format("{}: at t = {:g} round-off in the energies shifts phases by up to {:.1g} radians, and the "
                  "signals with them; "
                  "keep to earlier times, or trust only averages over time there",
                  plan.file_name, latest, error));
}

}  // namespace

double Plan::latest_time() const {
  double latest = circuit ? std::max(std::ranges::max(circuit->read_times), 0.0) : 0.0;
  for (const Series& series : experiment.series) {
    const double reach = window_reach(series);
    for (const double time : series.times.values) latest = std::max(latest, time + reach);
  }
  return latest;
}

InputError Plan::located(const InputError& error) const {
  if (error.key().empty()) return error;
  std::string known = error.key();
  while (!origins.contains(known) && known.find('.') != std::string::npos) known.erase(known.rfind('.'));
  const std::string& origin = origins.contains(known) ? origins.at(known) : file_name;
  return InputError(fmt::format("{}: {}: {}", origin, error.key(), error.what()));
}

Plan read_plan(const std::filesystem::path& path, const std::vector<std::string>& overrides, PlanUse use) {
  const std::string text = read_file(path, run_file::kMaxFileBytes);
  if (!std::filesystem::is_regular_file(path) && parse_scan(text, path, overrides))
    throw InputError(fmt::format("{}: a scan cannot come through a pipe; save it as a file", path.string()));
  return parse_plan(text, path, overrides, use);
}

Plan parse_plan(const std::string& text, const std::filesystem::path& path,
                const std::vector<std::string>& overrides, PlanUse use) {
  using run_file::Entry;
  if (text.starts_with("\x89HDF")) {
    throw InputError(
        fmt::format("{}: this is an HDF5 file, not a run file; give the TOML file, or use qprobe reconstruct "
                    "for probe data",
                    path.string()));
  }
  const run_file::Document document(text, path.string(), overrides);
  const Entry root = document.root();
  root.allow({"parameters", "matter", "state", "protocol", "probe", "scan"});
  if (const auto scan = root.find("scan"); scan && !scan->names().empty()) {
    scan->refuse(
        "a laboratory's files hold one point of a scan; choose it with --set 'scan={}' and --set "
        "parameters.NAME=VALUE");
  }
  const Entry matter = root.at("matter", "site = \"spin\" and lattice = { shape = [12] }");
  matter.allow(run_file::matter_keys());
  Plan plan{.run_file = document.resolved_text(), .file_name = path.string(), .origins = document.origins()};

  const auto parameters = root.find("parameters");
  run_file::Reader reader(parameters, plan.warnings);
  const run_file::Cluster cluster = read_lattice(reader, matter.at("lattice", "{ shape = [12] }"));
  reader.place(cluster.lattice);
  reader.resolve_parameters();
  if (parameters) reader.record(parameters->names(), "", plan.parameters);
  plan.space = read_space(reader, matter);
  run_file::record_setting(plan, "N", static_cast<double>(plan.space.sites()));

  Digest extras;
  if (use == PlanUse::AsItIs) use = has_model(root, matter) ? PlanUse::Simulation : PlanUse::Laboratory;
  plan.has_model = use != PlanUse::Laboratory;
  if (plan.has_model) {
    plan.hamiltonian = read_hamiltonian(reader, matter, cluster, plan.space);
    read_state(reader, root, cluster, plan, extras);
  } else {
    plan.hamiltonian = plan.state.hamiltonian = Operator(plan.space);
    reader.note_uses(matter);
    if (const auto state = root.find("state")) reader.note_uses(*state);
  }
  const auto probe = root.find("probe");
  if (probe) plan.probe = read_imperfections(reader, *probe, plan);
  const Entry protocol = root.at("protocol", "kind = \"correlators\" and its keys");
  read_protocol(reader, protocol, plan, extras);
  if (probe) apply_imperfections(reader, *probe, use, plan);
  check_shots(protocol, plan);
  if (const auto drive = matter.find("drive"); drive && plan.has_model)
    read_drive(reader, *drive, cluster, plan, extras);
  reader.warn_of_unused_parameters();
  warn_of_late_times(plan);
  run_file::set_hashes(plan, extras);
  if (use == PlanUse::Simulation) run_file::choose_charges(plan);
  return plan;
}

std::string sequence_of(const std::string& run_file) {
  try {
    return parse_plan(run_file, "run_file", {}, PlanUse::Laboratory).sequence;
  } catch (const InputError&) {
    return {};
  }
}

}  // namespace qprobe
