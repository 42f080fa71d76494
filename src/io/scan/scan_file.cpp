#include "io/scan/scan_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <sstream>

#include "base/quantities.hpp"
#include "io/dataset_paths.hpp"
#include "io/hdf5/hdf5_file.hpp"
#include "io/scan/stacking.hpp"

namespace qprobe {
namespace {

constexpr std::size_t kMostKindsOfWarning = 20;

// Calls visit(path, member) for what each point has under /scan.
template <class Visit>
void for_each_point_field(const Visit& visit) {
  visit("/scan/key", &ScanPoint::key);
  visit("/scan/plan_hash", &ScanPoint::plan_hash);
  visit("/scan/refusal", &ScanPoint::refusal);
  visit("/scan/warnings", &ScanPoint::warnings);
  visit("/scan/seed", &ScanPoint::seed);
  visit("/scan/has_reference", &ScanPoint::has_reference);
}

void write_scan(const std::filesystem::path& path, const ScanFile& scan, bool is_result,
                const AlwaysStacked& always) {
  std::vector<const Archive*> archives;
  archives.reserve(scan.points.size());
  for (const ScanPoint& point : scan.points)
    archives.push_back(point.has_datasets() ? &point.archive : nullptr);
  Archive archive = stack_points(scan.grid, archives, always);
  for_each_point_field([&]<class T>(const char* name, T ScanPoint::*member) {
    Array<T> values({scan.points.size()});
    std::ranges::transform(scan.points, values.values.begin(), member);
    put_by_point(scan.grid, name, {std::move(values)}, archive);
  });
  if (scan.shard.count > 1) {
    archive.put_scalar("/shard/index", static_cast<std::int64_t>(scan.shard.index));
    archive.put_scalar("/shard/count", static_cast<std::int64_t>(scan.shard.count));
  }
  std::string keys;
  for (const ScanAxis& axis : scan.grid.axes) keys += (keys.empty() ? "" : " ") + axis.key();
  archive.attributes["/"] = root_attributes(is_result, scan.protocol, scan.run_file, scan.plan_hash);
  archive.attributes["/"][kScanAttribute] = keys;
  write_archive(path, archive);
}

ScanGrid stored_grid(const Archive& archive) {
  archive.get<std::string>("/scan/key");
  std::istringstream keys(text_attribute(archive.attributes.at("/"), kScanAttribute));
  ScanGrid grid;
  for (const std::string& name : archive.datasets.at("/scan/key").axes) {
    std::string key;
    keys >> key;
    ScanAxis& axis = grid.axes.emplace_back(ScanAxis{key.substr(0, key.find('.')), key.ends_with(".seed")});
    if (!axis.is_seed) axis.values = archive.get<double>("/scan/" + name).values;
    for (const std::int64_t seed :
         axis.is_seed ? archive.get<std::int64_t>("/scan/" + name).values : std::vector<std::int64_t>())
      axis.values.push_back(static_cast<double>(seed));
  }
  if (grid.axes.empty() || grid.size() == 0) throw unsound_data("the scan has no points");
  return grid;
}

ScanFile scan_of(Archive archive) {
  const Attributes& root = archive.attributes["/"];
  ScanFile scan{stored_grid(archive), text_attribute(root, "protocol"), text_attribute(root, "run_file"),
                text_attribute(root, "plan_hash")};
  if (archive.contains("/shard/count"))
    scan.shard = {static_cast<std::size_t>(archive.get_scalar<std::int64_t>("/shard/index")),
                  static_cast<std::size_t>(archive.get_scalar<std::int64_t>("/shard/count"))};
  for_each_point_field([&]<class T>(const char* name, T ScanPoint::*member) {
    const Array<T>& values = archive.get<T>(name);
    if (values.shape != scan.grid.shape())
      throw unsound_data(fmt::format("{} needs a value for each point", name));
    scan.points.resize(values.size());
    for (std::size_t point = 0; point < values.size(); ++point)
      scan.points[point].*member = values.values[point];
  });
  for (std::size_t point = 0; point < scan.points.size(); ++point) {
    if (scan.points[point].has_datasets())
      scan.points[point].archive = unstack_point(scan.grid, archive, point);
  }
  return scan;
}

std::vector<std::string> lines_of(const std::string& text) {
  std::vector<std::string> lines;
  std::istringstream stream(text);
  for (std::string line; std::getline(stream, line);) lines.push_back(line);
  return lines;
}

std::string without_numbers(std::string text) {
  std::erase_if(text, [](char letter) {
    return std::string_view("0123456789.+-e").find(letter) != std::string_view::npos;
  });
  return text;
}

}  // namespace

void ScanPoint::add_warnings(const std::vector<std::string>& more) {
  for (const std::string& warning : more) {
    if (std::ranges::count(lines_of(warnings), warning) == 0) warnings += warning + '\n';
  }
}

void ScanPoint::set_data(DataFile data) {
  add_warnings(sweep_warnings(data));
  data.simulation.attributes.erase("/state");
  plan_hash = data.plan_hash;
  archive = archive_of(data);
  archive.attributes.erase("/");
}

DataFile ScanFile::data_at(std::size_t point) const {
  Archive archive = points[point].archive;
  archive.attributes["/"] = root_attributes(false, protocol, "", points[point].plan_hash);
  return data_of(std::move(archive));
}

void write_scan_data(const std::filesystem::path& path, const ScanFile& scan) {
  write_scan(path, scan, false, [](const std::string& name, const Dataset& dataset) {
    return lies_in(name, "/state") || lies_in(name, "/reference") ||
           (std::ranges::count(dataset.axes, "sample") > 0 &&
            std::ranges::count(dataset.axes, "setting") > 0);
  });
}

// Only labels go without the scan's axes.
void write_scan_result(const std::filesystem::path& path, const ScanFile& scan) {
  write_scan(path, scan, true, [](const std::string& name, const Dataset& dataset) {
    const bool is_number = std::holds_alternative<Array<double>>(dataset.values) ||
                           std::holds_alternative<Array<Complex>>(dataset.values);
    const std::string last = name_of(name);
    const bool is_label = last == "times" || last == "wave_vectors" || last == "broadening" ||
                          last.starts_with("path_") || dataset.axes == std::vector{last} ||
                          lies_in(name, "/parameters") || lies_in(name, "/probe");
    return name.ends_with("_trusted") || (is_number && !is_label);
  });
}

ScanFile read_scan_data(const std::filesystem::path& path) {
  require_data_format(path);
  if (!is_scan_file(path))
    throw InputError(fmt::format(
        "{}: this is a single run, and the others are a scan; give the files of one scan", path.string()));
  Archive archive = read_archive(path);
  try {
    return scan_of(std::move(archive));
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", path.string(), error.what()));
  }
}

ScanFile merge_scan_shards(const std::vector<std::filesystem::path>& paths) {
  ScanFile merged;
  ShardRoll roll;
  for (const std::filesystem::path& path : paths) {
    ScanFile part = read_scan_data(path);
    roll.add(path, part.shard, {part.plan_hash, part.plan_hash});
    if (merged.points.empty()) {
      merged = std::move(part);
      continue;
    }
    for (std::size_t point = 0; point < std::min(part.points.size(), merged.points.size()); ++point) {
      if (!part.points[point].key.empty()) merged.points[point] = std::move(part.points[point]);
    }
  }
  roll.require_all();
  merged.shard = {};
  return merged;
}

std::vector<std::string> scan_warnings(const ScanFile& scan) {
  struct Kind {
    std::string first;
    std::size_t point = 0;
    std::size_t count = 0;
  };
  std::map<std::pair<bool, std::string>, Kind> kinds;  // refusals come first
  std::size_t done = 0;
  for (std::size_t point = 0; point < scan.points.size(); ++point) {
    const ScanPoint& own = scan.points[point];
    done += own.key.empty() ? 0 : 1;
    std::map<std::string, std::string> texts;
    for (const std::string& text : own.refusal.empty() ? lines_of(own.warnings) : std::vector{own.refusal})
      texts.try_emplace(without_numbers(text), text);
    for (const auto& [kind, text] : texts)
      ++kinds.try_emplace({own.refusal.empty(), kind}, Kind{text, point}).first->second.count;
  }
  std::vector<std::string> warnings;
  for (const auto& [name, kind] : kinds) {
    if (warnings.size() == kMostKindsOfWarning) {
      warnings.emplace_back("there are more; see /scan/refusal and /scan/warnings");
      break;
    }
    const std::string more = kind.count == 1 ? ""
                             : kind.count == done
                                 ? " and all other points"
                                 : " and " + plural(static_cast<double>(kind.count - 1), "more point");
    warnings.push_back(fmt::format("{} {}{}{}: {}", name.first ? "at" : "refused, and left NaN, at",
                                   scan.grid.describe(kind.point), more,
                                   kind.count == 1 || kind.count == done ? ""
                                   : name.first                          ? " (/scan/warnings)"
                                                                         : " (/scan/refusal)",
                                   kind.first));
  }
  return warnings;
}

}  // namespace qprobe
