// The commands that turn data files into results, or into other data files.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/quantities.hpp"
#include "commands.hpp"
#include "console.hpp"
#include "experiment/protocol.hpp"
#include "io/hdf5/hdf5_file.hpp"
#include "io/output_file.hpp"
#include "run/new_spectrum.hpp"
#include "run/scan/scan_stages.hpp"

namespace qprobe {
namespace {

namespace fs = std::filesystem;

void require_whole(const fs::path& path, const Shard& shard) {
  if (shard.count == 1) return;
  throw InputError(fmt::format("{}: this is only shard {}/{}; join all shards with qprobe merge first",
                               path.string(), shard.index, shard.count));
}

ScanFile read_whole_scan(const fs::path& path) {
  ScanFile scan = read_scan_data(path);
  require_whole(path, scan.shard);
  return scan;
}

DataFile read_whole(const fs::path& path) {
  if (!fs::exists(path) && fs::exists(path.string() + ".work")) {
    throw InputError(
        fmt::format("{}: the sweep is not finished; see qprobe status, and run the sweep again to resume",
                    path.string()));
  }
  DataFile data = read_data(path);
  require_whole(path, shard_of(data));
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

// A line, or nothing for measured data. The gap gets as many digits as are known.
std::string summarise_state(const Archive& simulation) {
  if (!simulation.contains("/state/energy")) return "";
  std::string line =
      fmt::format("the state has the energy {:.12g}", simulation.get_scalar<double>("/state/energy") + 0.0);
  if (simulation.contains("/state/gap")) {
    const double gap = simulation.get_scalar<double>("/state/gap");
    const double digits = std::log10(gap / simulation.get_scalar<double>("/state/gap_uncertainty"));
    line += fmt::format(", and a gap of {:.{}g} within its charge sector", gap,
                        digits > 1.0 ? static_cast<int>(std::min(digits, 9.0)) : 1);
  }
  return line + '\n';
}

void reconstruct_file(const DataFile& data, const fs::path& data_path, const fs::path& result_path,
                      const Arguments& arguments) {
  const OutputFile output(result_path, {OutputKind::Result}, {data_path}, arguments.force);
  // The sweep of a run has just said these.
  if (arguments.name != "run") std::ranges::for_each(sweep_warnings(data), print_warning);
  Reconstruction reconstruction = about_file(data_path, [&] {
    ProgressDisplay display;
    return reconstruct(data.experiment, [&](double fraction) {
      if (!arguments.quiet) display.update("reconstruction", fraction);
    });
  });
  const std::string summary =
      arguments.quiet ? "" : about_file(data_path, [&] {
                               return summarise_state(data.simulation);
                             }) + data.experiment.protocol->summary(reconstruction.result, data.simulation);
  write_result(result_path, std::move(reconstruction.result), data);
  if (!arguments.quiet) fmt::print("{}wrote {}\n", summary, result_path.string());
  std::fflush(stdout);
  for (const std::string& warning : reconstruction.warnings) print_warning(warning);
}

void reconstruct_scan_file(const fs::path& data_path, const fs::path& result_path,
                           const Arguments& arguments) {
  ScanFile scan = read_whole_scan(data_path);
  const OutputFile output(result_path, {OutputKind::Result}, {data_path}, arguments.force);
  ProgressDisplay display;
  reconstruct_scan(scan, data_path,
                   arguments.name == "run" ? std::vector<std::string>() : arguments.overrides,
                   [&](double fraction) {
                     if (!arguments.quiet) display.update("reconstruction", fraction);
                   });
  display.clear();
  write_scan_result(result_path, scan);
  const auto done = static_cast<double>(std::ranges::count_if(scan.points, &ScanPoint::has_datasets));
  if (!arguments.quiet)
    fmt::print("wrote {}, with {} of {}\n", result_path.string(), format_count(done),
               plural(static_cast<double>(scan.points.size()), "point"));
  std::fflush(stdout);
  std::ranges::for_each(scan_warnings(scan), print_warning);
}

void write_merged(const Arguments& arguments, const std::string& plan_hash,
                  const std::vector<std::string>& warnings, const std::function<void()>& write) {
  const OutputFile output(arguments.output, {OutputKind::Sweep, plan_hash}, arguments.shards,
                          arguments.force);
  std::ranges::for_each(warnings, print_warning);
  if (output.holds_same_kind() && !arguments.force && holds_additions(output.path()))
    return fmt::print("{} is already complete\n", arguments.output.string());
  write();
  fmt::print("wrote {}\n", arguments.output.string());
}

}  // namespace

void reconstruct_sweep(const Plan& plan, const fs::path& data_path, const fs::path& result_path,
                       const Arguments& arguments) {
  if (is_scan_file(data_path)) return reconstruct_scan_file(data_path, result_path, arguments);
  DataFile data = read_whole(data_path);
  adopt_plan(data, plan);  // a file with additions keeps its old spectrum
  reconstruct_file(data, data_path, result_path, arguments);
}

void reconstruct_data(const Arguments& arguments) {
  if (is_scan_file(arguments.input))
    return reconstruct_scan_file(arguments.input, arguments.output, arguments);
  DataFile data = read_whole(arguments.input);
  std::ranges::for_each(set_spectrum(data, arguments.input, arguments.overrides), print_warning);
  reconstruct_file(data, arguments.input, arguments.output, arguments);
}

void merge_files(const Arguments& arguments) {
  if (is_scan_file(arguments.shards.front())) {
    const ScanFile scan = merge_scan_shards(arguments.shards);
    return write_merged(arguments, scan.plan_hash, scan_warnings(scan),
                        [&] { write_scan_data(arguments.output, scan); });
  }
  const DataFile merged = merge_shards(arguments.shards);
  write_merged(arguments, merged.plan_hash, sweep_warnings(merged),
               [&] { write_data(arguments.output, merged); });
}

void sample_file(const Arguments& arguments) {
  if (!arguments.noise.any()) throw InputError("sample needs --shots N or --total-shots N");
  const auto write_noisy = [&](auto data, const auto& add_noise, const auto& write) {
    const OutputFile output(arguments.output, {OutputKind::NoisyCopy}, {arguments.input}, arguments.force);
    about_file(arguments.input, [&] { add_noise(data, arguments.noise); });
    data.plan_hash += kSampledMark;
    write(arguments.output, data);
  };
  const auto sample_run = [](DataFile& data, const ShotNoise& noise) {
    add_shot_noise(data.experiment, noise);
  };
  is_scan_file(arguments.input) ? write_noisy(read_whole_scan(arguments.input), sample_scan, write_scan_data)
                                : write_noisy(read_whole(arguments.input), sample_run, write_data);
  fmt::print("wrote {}\n", arguments.output.string());
}

}  // namespace qprobe
