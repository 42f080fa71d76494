// qprobe status.
#include <fmt/core.h>

#include <algorithm>

#include "base/quantities.hpp"
#include "commands.hpp"
#include "console.hpp"
#include "io/journal/work_folder.hpp"
#include "io/scan/point_journal.hpp"

namespace qprobe {
namespace {

std::string shard_note(const Shard& shard) {
  return shard.count > 1 ? fmt::format(", shard {}/{}", shard.index, shard.count) : "";
}

void print_complete(const std::filesystem::path& output) {
  if (is_scan_file(output)) {
    const ScanFile scan = read_scan_data(output);
    const auto done =
        std::ranges::count_if(scan.points, [](const ScanPoint& point) { return !point.key.empty(); });
    return fmt::print("{}: complete, 100% of {}, plan {}{}\n", output.string(),
                      plural(static_cast<double>(done), "point"), scan.plan_hash, shard_note(scan.shard));
  }
  const DataFile data = read_data(output);
  double signals = 0.0;
  for (const Series& series : data.experiment.series) signals += series.signal_count();
  fmt::print("{}: complete, 100% of {}{}{}\n", output.string(), plural(signals, "signal"),
             data.plan_hash.empty() ? "" : ", plan " + data.plan_hash, shard_note(shard_of(data)));
}

void print_unfinished(const std::filesystem::path& output, const WorkFolder& folder,
                      const Manifest& manifest) {
  const std::optional<std::string> holder = Claim::holder(output);
  const std::optional<std::string> unseen = holder ? std::nullopt : Claim::possible_holder(output);
  const std::string state = holder   ? "running as " + *holder
                            : unseen ? "killed, or running as " + *unseen
                                     : "stopped";
  const bool is_scan = std::filesystem::exists(points_folder(folder));
  std::size_t saved = journalled_points(folder).size();
  const std::vector<std::string> warnings =
      folder.replay(manifest, [&](const JournalRecord& record) { saved += record.values.size(); });
  saved = std::min(saved, manifest.signals);
  fmt::print("{}: {}, plan {}{}\n", output.string(), state, manifest.plan_hash,
             shard_note({manifest.shard, manifest.shards}));
  if (manifest.signals == 0) {
    fmt::print("0% done: the initial state is not ready\n");
  } else {
    fmt::print("{:.1f}% done: {} of {} saved\n", 100.0 * saved / manifest.signals, format_count(saved),
               plural(manifest.signals, is_scan ? "point" : "signal"));
  }
  if (holder) fmt::print("{}.\n", Claim::advice_for_dead_holder(output));
  if (unseen) {
    fmt::print(
        "This file system has no locks that all nodes see. Make sure that the job has ended before you run "
        "the same sweep command again to resume.\n");
  }
  if (holder || unseen) return;
  fmt::print("Run the same sweep command again to resume.\n");
  for (const std::string& warning : warnings) print_warning(warning);
}

}  // namespace

void print_status(const Arguments& arguments) {
  const std::filesystem::path output =
      std::filesystem::is_directory(arguments.input) ? arguments.input / "data.h5" : arguments.input;
  const WorkFolder folder(output);
  const std::optional<Manifest> manifest = folder.manifest();
  const bool exists = std::filesystem::exists(output);
  if (manifest && !(exists && inspect_data(output).plan_hash == manifest->plan_hash))
    return print_unfinished(output, folder, *manifest);
  if (exists) return print_complete(output);
  throw InputError(fmt::format(
      "{}: no sweep has started on this output; give the name that the sweep has as -o", output.string()));
}

}  // namespace qprobe
