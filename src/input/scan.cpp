#include "input/scan.hpp"

#include <fmt/core.h>

#include <cmath>
#include <set>

#include "base/files.hpp"
#include "base/spelling.hpp"
#include "base/text.hpp"
#include "input/limits.hpp"
#include "input/values/reader.hpp"

namespace qprobe {
namespace {

constexpr double kLargestScannedSeed = 9e15;  // a double holds it exactly

bool is_range(const run_file::Entry& entry) {
  return entry.is_table() && (entry.find("from") || entry.find("to") || entry.find("count"));
}

std::vector<double> scanned_values(run_file::Reader& reader, const run_file::Entry& entry, bool is_seed) {
  if (entry.is_list() && (entry.size() == 0 || entry[0].is_list()))
    entry.refuse("give a list of numbers, or a range such as { from = 0, to = 1, count = 11 }");
  std::vector<double> values = reader.reals(entry);
  std::set<std::string> seen;
  for (double& value : values) {
    if (is_seed && std::abs(value - std::round(value)) < 1e-6) value = std::round(value);
    if (is_seed && !(value >= 0.0 && value <= kLargestScannedSeed && value == std::round(value)))
      entry.refuse(
          fmt::format("{:.12g} is no seed; give whole numbers from 0, as in {{ from = 1, to = 100, "
                      "count = 100 }}",
                      value));
    // The steps of a range then hit 0.3 and not its neighbour, so that the result can be looked up there.
    if (entry.is_table())
      value =
          std::abs(value) < 1e-14 * std::abs(values.back()) ? 0.0 : std::stod(fmt::format("{:.15g}", value));
    if (!seen.insert(fmt::format("{:.{}g}", value + 0.0, is_seed ? 16 : 12)).second)
      entry.refuse(fmt::format("the value {:.12g} comes twice; give each once", value));
  }
  return values;
}

ScanAxis read_axis(run_file::Reader& reader, const std::optional<run_file::Entry>& parameters,
                   const run_file::Entry& entry, const std::string& name) {
  const bool is_dotted = name.ends_with(".seed");
  const bool is_nested = entry.is_table() && !is_range(entry);
  ScanAxis axis{name.substr(0, name.size() - (is_dotted ? 5 : 0)), is_dotted || is_nested};
  const auto defined = parameters ? parameters->find(axis.parameter) : std::nullopt;
  if (!defined) {
    const std::string close = parameters ? closest(axis.parameter, parameters->names()) : "";
    if (axis.is_seed || !run_file::is_parameter_name(axis.parameter))
      entry.refuse("there is no such parameter to scan; " +
                   (close.empty() ? "define one under [parameters], and use it wherever a number may stand"
                                  : "did you mean " + close + "? If not, define it under [parameters]"));
  }
  if (is_nested) entry.allow({"seed"});
  if (defined && axis.is_seed != (defined->is_table() && !is_range(*defined))) {
    entry.refuse(axis.is_seed ? "only disorder has a seed; give a list of values, or make the parameter "
                                "{ uniform = [-1, 1] }"
                              : fmt::format("this parameter is disorder; scan {0}.seed, or a parameter W in "
                                            "{0} = {{ uniform = [\"-W\", \"W\"] }}",
                                            axis.parameter));
  }
  axis.values = scanned_values(reader, is_nested ? entry.at("seed", "[1, 2, 3]") : entry, axis.is_seed);
  return axis;
}

// A value from the command line would silently lose to the scan's.
void refuse_fixed_axes(const Scan& scan, const run_file::Entry& parameters) {
  for (const ScanAxis& axis : scan.grid.axes) {
    std::optional<run_file::Entry> fixed = parameters.find(axis.parameter);
    if (fixed && axis.is_seed) fixed = fixed->find("seed");
    if (fixed && fixed->overridden() && !parameters.overridden())
      fixed->refuse(
          fmt::format("[scan] gives this its values; change those with --set scan.{}=VALUE", axis.key()));
  }
}

}  // namespace

std::vector<std::string> Scan::overrides_at(std::size_t point) const {
  std::vector<std::string> all = overrides;
  all.emplace_back("scan={}");
  for (const std::string& assignment : grid.assignments(point)) all.push_back("parameters." + assignment);
  return all;
}

Plan Scan::plan_at(std::size_t point) const {
  Plan plan = parse_plan(text, path, overrides_at(point));
  for (const ScanAxis& axis : grid.axes) {
    const auto is_about_axis = [&](const std::string& warning) {
      return warning.find(fmt::format(" parameters.{}: nothing uses", axis.parameter)) != std::string::npos;
    };
    if (std::ranges::any_of(plan.warnings, is_about_axis))
      throw InputError(
          fmt::format("{}: scan.{}: nothing uses this parameter, so all its points would be "
                      "alike; use it wherever a number may stand, or check its spelling",
                      path.string(), axis.key()));
  }
  plan.noise.seed = grid.seed_at(plan.noise.seed, point);
  return plan;
}

std::string Scan::run_file_at(std::size_t point) const {
  return run_file::Document(text, path.string(), overrides_at(point)).resolved_text();
}

std::optional<Scan> read_scan(const std::filesystem::path& path, const std::vector<std::string>& overrides) {
  // A pipe can be read only once, which is left to read_plan.
  if (std::error_code unknown; !std::filesystem::is_regular_file(path, unknown)) return std::nullopt;
  return parse_scan(read_file(path, run_file::kMaxFileBytes), path, overrides);
}

std::optional<Scan> parse_scan(std::string text, const std::filesystem::path& path,
                               const std::vector<std::string>& overrides) {
  const auto mentions_scan = [](const std::string& each) { return each.find("scan") != std::string::npos; };
  // This spares a large run file a second parsing.
  if (text.starts_with("\x89HDF") ||
      !(mentions_scan(as_utf8(text)) || std::ranges::any_of(overrides, mentions_scan)))
    return std::nullopt;
  const run_file::Document document(text, path.string(), overrides);
  const auto table = document.root().find("scan");
  if (!table || table->names().empty()) return std::nullopt;
  Scan scan{
      .run_file = document.resolved_text(), .text = std::move(text), .path = path, .overrides = overrides};
  const auto parameters = document.root().find("parameters");
  run_file::Reader reader(parameters, scan.warnings);
  std::set<std::string> names;
  double points = 1.0;
  for (const std::string& name : table->names()) {
    const ScanAxis& axis =
        scan.grid.axes.emplace_back(read_axis(reader, parameters, table->at(name, {}), name));
    if (!names.insert(axis.name()).second) table->refuse(axis.name() + " is scanned twice; give it once");
    points *= static_cast<double>(axis.values.size());
  }
  if (points > run_file::kMaxScanPoints || names.size() > run_file::kMaxScanAxes)
    table->refuse(
        fmt::format("there are {:.0f} points on {} axes, and the limits are {} and {}; split the scan",
                    points, names.size(), run_file::kMaxScanPoints, run_file::kMaxScanAxes));
  std::stable_partition(scan.grid.axes.begin(), scan.grid.axes.end(),
                        [](const ScanAxis& axis) { return !axis.is_seed; });
  if (parameters) refuse_fixed_axes(scan, *parameters);
  return scan;
}

}  // namespace qprobe
