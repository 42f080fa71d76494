#include "run/new_spectrum.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "input/spectrum_change.hpp"
#include "io/journal/gather.hpp"

namespace qprobe {
namespace {

// A spectrum takes its grid and its sites from the run file, and users may edit the datasets of a data file.
bool fits_run_file(const Experiment& stored, const Experiment& planned) {
  const Series& wanted = planned.series.back();
  const auto found = std::ranges::find(stored.series, wanted.group, &Series::group);
  const auto is_close = [](double a, double b) { return std::abs(a - b) <= 1e-9 * std::abs(a); };
  return stored.protocol == planned.protocol && stored.operators.size() == planned.operators.size() &&
         found != stored.series.end() &&
         std::ranges::equal(found->times.values, wanted.times.values, is_close);
}

void take_spectrum(DataFile& data, const Plan& plan) {
  copy_spectrum(plan.experiment.description, data.experiment.description);
  data.run_file = plan.run_file;
  data.simulation.merge(plan.parameters);
}

}  // namespace

bool has_signals_of(const DataFile& data, const Plan& plan) {
  return data.plan_hash == hash_with_spectrum(plan, data.experiment.description);
}

void adopt_plan(DataFile& data, const Plan& plan) {
  if (data.plan_hash == plan.hash) return;
  std::erase_if(data.simulation.datasets,
                [](const auto& item) { return item.first.starts_with("/parameters/"); });
  take_spectrum(data, plan);
  data.plan_hash = plan.hash;
  if (shard_of(data).count > 1) data.simulation.put_scalar(kPortableHash, plan.portable_hash);
}

std::vector<std::string> set_spectrum(DataFile& data, const std::filesystem::path& path,
                                      const std::vector<std::string>& overrides) {
  if (overrides.empty()) return {};
  const auto refuse = [&](const char* cause) {
    throw InputError(fmt::format(
        "{}: {}; give the file an attribute run_file with the text of a run file for its signals, or write "
        "the datasets under /spectrum that docs/reference/formats.md lists",
        path.string(), cause));
  };
  if (data.run_file.empty()) refuse("it holds no run file that --set could change");
  Plan plan = plan_with_new_spectrum(data.run_file, "the run file in " + path.string(), overrides);
  if (!fits_run_file(data.experiment, plan.experiment))
    refuse("its times or operators are not those of the run file in it, which --set would change");
  take_spectrum(data, plan);
  return std::move(plan.warnings);
}

}  // namespace qprobe
