// The commands that turn one file into another.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <fstream>

#include "commands.hpp"
#include "console.hpp"
#include "qprobe/base/files.hpp"
#include "qprobe/reconstruct/reconstruct.hpp"
#include "qprobe/store/tables.hpp"
#include "summary.hpp"

namespace qprobe {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kSampledMark = "-sampled";

bool is_hdf5(const fs::path& path) {
  std::string signature(4, '\0');
  std::ifstream(path, std::ios::binary).read(signature.data(), 4);
  return signature == "\x89HDF";
}

std::optional<DataFile> data_at(const fs::path& path) {
  try {
    return is_hdf5(path) ? std::optional(read_data(path)) : std::nullopt;
  } catch (const InputError&) {
    return std::nullopt;
  }
}

bool is_sampled_by_typicality(const fs::path& path) {
  const std::optional<DataFile> data = data_at(path);
  return data && std::ranges::any_of(data->experiment.series, [](const Series& series) {
           return !series.readings.signal_by_vector.empty();
         });
}

[[noreturn]] void refuse_to_replace(const fs::path& output, const char* contents) {
  throw InputError(fmt::format("{} holds {}; pass --force to replace it, or give -o another name",
                               output.string(), contents));
}

// Results, noisy copies and imports are quick to make again. A sweep is not.
void require_replaceable(const fs::path& input, const fs::path& output, bool force,
                         const std::string& same_plan = {}) {
  require_distinct(input, output);
  require_writable(output);
  const std::optional<DataFile> old = force ? std::nullopt : data_at(output);
  if (old && !old->plan_hash.empty() && !old->plan_hash.ends_with(kSampledMark) &&
      old->plan_hash != same_plan) {
    refuse_to_replace(output, "the signals of a sweep");
  }
}

DataFile read_whole(const fs::path& path) {
  if (!fs::exists(path) && fs::exists(path.string() + ".work")) {
    throw InputError(
        fmt::format("{}: the sweep is not finished; see qprobe status, and run the sweep again to resume",
                    path.string()));
  }
  DataFile data = read_data(path);
  if (const Shard shard = shard_of(data); shard.count > 1) {
    throw InputError(fmt::format("{}: this is only shard {}/{}; join all shards with qprobe merge first",
                                 path.string(), shard.index, shard.count));
  }
  return data;
}

template <class Step>
auto about_file(const fs::path& path, const Step& step) {
  try {
    return step();
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", path.string(), error.what()));
  }
}

bool holds_measurements(const fs::path& table, Experiment experiment) {
  try {
    import_table(table, experiment);
  } catch (const InputError&) {
    return false;
  }
  return std::ranges::any_of(experiment.series, [](const Series& series) {
    return std::ranges::any_of(series.readings.signal.values,
                               [](double signal) { return !std::isnan(signal); });
  });
}

}  // namespace

void require_distinct(const fs::path& input, const fs::path& output) {
  std::error_code missing;
  if (!fs::equivalent(input, output, missing)) return;
  throw InputError(
      fmt::format("{}: the output would replace the input; give -o another name", output.string()));
}

void reconstruct_file(const fs::path& data_path, const fs::path& result_path, const Arguments& arguments) {
  const DataFile data = read_whole(data_path);
  require_distinct(data_path, result_path);
  require_writable(result_path);
  if (!arguments.force && data_at(result_path)) refuse_to_replace(result_path, "probe data, not a result");
  Reconstruction reconstruction = about_file(data_path, [&] { return reconstruct(data.experiment); });
  const std::string summary = arguments.quiet ? "" : summarise(reconstruction.result, data.simulation);
  write_result(result_path, std::move(reconstruction.result), data);
  if (!arguments.quiet) fmt::print("{}wrote {}\n", summary, result_path.string());
  std::fflush(stdout);
  for (const std::string& warning : reconstruction.warnings) print_warning(warning);
}

void merge_files(const Arguments& arguments) {
  for (const fs::path& shard : arguments.shards) require_distinct(shard, arguments.output);
  const DataFile merged = merge_shards(arguments.shards);
  require_replaceable(arguments.shards.front(), arguments.output, arguments.force, merged.plan_hash);
  write_data(arguments.output, merged);
  fmt::print("wrote {}\n", arguments.output.string());
}

void sample_file(const Arguments& arguments) {
  if (!arguments.noise.any()) throw InputError("sample needs --shots N or --total-shots N");
  DataFile data = read_whole(arguments.input);
  require_replaceable(arguments.input, arguments.output, arguments.force);
  about_file(arguments.input, [&] { add_shot_noise(data.experiment, arguments.noise); });
  // A sweep must not take the noisy copy for its own finished output.
  data.plan_hash += kSampledMark;
  write_data(arguments.output, data);
  fmt::print("wrote {}\n", arguments.output.string());
}

void export_table(const Arguments& arguments) {
  require_distinct(arguments.input, arguments.output);
  require_writable(arguments.output);
  if (!arguments.force && is_hdf5(arguments.output)) refuse_to_replace(arguments.output, "HDF5, not a table");
  if (is_hdf5(arguments.input) || arguments.input.extension() == ".h5") {
    export_file(arguments.input, arguments.output);
    if (is_sampled_by_typicality(arguments.input)) {
      print_warning(
          "the table leaves out the scatter between the random vectors of the thermal state, so "
          "results from an import of it understate their errors");
    }
  } else {
    const Plan plan = read_plan(arguments.input, arguments.overrides, PlanUse::Laboratory);
    for (const std::string& warning : plan.warnings) print_warning(warning);
    if (!arguments.force && holds_measurements(arguments.output, plan.experiment))
      refuse_to_replace(arguments.output, "measured signals");
    export_settings(plan.experiment, arguments.output);
  }
  fmt::print("wrote {}\n", arguments.output.string());
}

void import_measurements(const Arguments& arguments) {
  Plan plan = read_plan(arguments.input, arguments.overrides, PlanUse::Laboratory);
  require_distinct(arguments.table, arguments.output);
  require_replaceable(arguments.input, arguments.output, arguments.force);
  for (const std::string& warning : import_table(arguments.table, plan.experiment)) print_warning(warning);
  write_data(arguments.output, {std::move(plan.experiment), plan.run_file, "", plan.parameters});
  fmt::print("wrote {}\n", arguments.output.string());
}

}  // namespace qprobe
