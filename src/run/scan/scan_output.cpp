#include "run/scan/scan_output.hpp"

#include <fmt/core.h>

#include "experiment/protocol.hpp"
#include "io/hdf5/hdf5_file.hpp"
#include "io/scan/point_journal.hpp"
#include "run/new_spectrum.hpp"

namespace qprobe {
namespace {

std::set<std::string> keys_of(const ScanSurvey& survey, const std::vector<std::size_t>& points) {
  std::set<std::string> keys;
  for (const std::size_t point : points) keys.insert(survey.keys[point]);
  return keys;
}

}  // namespace

ScanOutput::ScanOutput(const Scan& scan, const ScanSurvey& survey, const SweepOptions& options)
    : scan_(scan),
      survey_(survey),
      options_(options),
      points_(points_of_shard(scan, options.shard)),
      keys_(keys_of(survey, points_)),
      file_(options.output, {OutputKind::Sweep, survey.hash, options.shard}, {scan.path}, options.force,
            [this] {
              const std::optional<ScanFile> earlier = earlier_scan();
              if (!earlier) return false;
              const auto kept = std::ranges::count_if(
                  earlier->points, [this](const ScanPoint& point) { return is_wanted(point); });
              if (kept == 0 || kept == std::ssize(earlier->points)) return kept > 0;
              throw InputError(fmt::format(
                  "{} holds a scan of {} points, and this one lacks {} of them; pass --force to lose those, "
                  "or give -o another name",
                  options_.output.string(), earlier->points.size(), std::ssize(earlier->points) - kept));
            }),
      folder_(options.output) {
  std::optional<ScanFile> earlier = earlier_scan();
  const std::vector<std::string> warnings = earlier ? scan_warnings(*earlier) : std::vector<std::string>();
  const auto is_done = [this](std::size_t point) { return this->is_done(point); };
  if (earlier) {
    for (ScanPoint& point : earlier->points) {
      // Only this refusal can change while the run file does not.
      if (point.refusal.find("--memory") == std::string::npos)
        saved_.try_emplace(std::string(point.key), std::move(point));
    }
    is_complete_ = file_.holds_same_kind() && std::ranges::all_of(points_, is_done);
    if (!is_complete_) file_.require_rewritable();
  }
  if (is_complete_) {
    std::ranges::for_each(warnings, options.warn);
    if (const auto manifest = folder_.manifest(); manifest && manifest->plan_hash == survey.hash)
      folder_.remove();
    return;
  }
  take_over_work();
  std::ranges::remove_copy_if(points_, std::back_inserter(missing_), is_done);
}

std::optional<ScanFile> ScanOutput::earlier_scan() const {
  try {
    if (is_scan_file(options_.output)) return read_scan_data(options_.output);
  } catch (const InputError&) {
    return std::nullopt;  // OutputFile says what is wrong with it
  }
  return std::nullopt;
}

// Whether nothing would be lost with it.
bool ScanOutput::is_wanted(const ScanPoint& point) const {
  return !point.has_datasets() || keys_.contains(point.key);
}

bool ScanOutput::is_done(std::size_t point) const {
  const auto found = saved_.find(survey_.keys[point]);
  return found != saved_.end() && (found->second.has_reference != 0 || !options_.reference);
}

void ScanOutput::take_over_work() {
  std::map<std::string, ScanPoint> journalled = journalled_points(folder_);
  const std::vector<std::string> names = file_names(points_folder(folder_));
  const auto is_foreign = [&](const std::string& name) {
    return name.ends_with(".work") && !keys_.contains(name.substr(0, name.find('.')));
  };
  const bool is_of_scan = std::filesystem::exists(points_folder(folder_));
  const bool is_ours =
      is_of_scan
          ? std::ranges::all_of(journalled, [&](const auto& entry) { return is_wanted(entry.second); }) &&
                std::ranges::none_of(names, is_foreign)
          : file_names(folder_.path()).empty();
  if (!is_ours && !options_.force) {
    throw InputError(
        fmt::format("{} holds unfinished work that is no part of this scan; pass --force to discard it, "
                    "or give -o another name",
                    folder_.path().string()));
  }
  if (!is_ours && !is_of_scan) folder_.remove();
  for (auto& [key, point] : journalled) saved_[key] = std::move(point);
  std::error_code reported_below;
  std::filesystem::create_directories(points_folder(folder_), reported_below);
  folder_.write_manifest(
      {survey_.hash, options_.shard.index, options_.shard.count, points_.size(), survey_.hash});
}

bool ScanOutput::gather() {
  std::set<std::size_t> fresh(missing_.begin(), missing_.end());
  for (auto& [key, point] : journalled_points(folder_)) saved_[key] = std::move(point);
  if (!std::ranges::all_of(points_, [this](std::size_t point) { return is_done(point); })) return false;
  const std::size_t sound = survey_.largest_first(points_of_shard(scan_, {})).front();
  ScanFile file{scan_.grid,     scan_.plan_at(sound).experiment.protocol->name, scan_.run_file, survey_.hash,
                options_.shard, std::vector<ScanPoint>(scan_.grid.size())};
  for (const std::size_t point : points_) {
    ScanPoint& own = file.points[point] = std::move(saved_.at(survey_.keys[point]));
    if (fresh.contains(point) || !own.has_datasets()) continue;
    const Plan plan = scan_.plan_at(point);
    if (plan.hash == own.plan_hash) continue;
    DataFile data = file.data_at(point);
    adopt_plan(data, plan);  // only its spectrum differs
    own.set_data(std::move(data));
  }
  if (options_.shard.count == 1 && std::ranges::none_of(file.points, &ScanPoint::has_datasets)) {
    folder_.remove();
    throw InputError(fmt::format("every point of the scan is refused. At {}: {}", scan_.grid.describe(sound),
                                 file.points[sound].refusal));
  }
  write_scan_data(options_.output, file);
  folder_.remove();
  std::ranges::for_each(scan_warnings(file), options_.warn);
  return true;
}

}  // namespace qprobe
