#include "io/data_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <sstream>
#include <string_view>

#include "base/errors.hpp"
#include "base/version.hpp"
#include "experiment/imperfect/consequences.hpp"
#include "experiment/protocol.hpp"
#include "io/dataset_paths.hpp"
#include "io/hdf5/hdf5_file.hpp"
#include "io/series_group.hpp"

namespace qprobe {
namespace {

namespace fs = std::filesystem;

constexpr const char* kDataFormat = "qprobe-data";
constexpr const char* kResultFormat = "qprobe-result";

constexpr std::array kSimulationPaths = {"/state", "/reference", "/shard", "/parameters"};
constexpr std::array kRootAttributes = {"format",        "format_version", "protocol", "qprobe_version",
                                        "qprobe_commit", "run_file",       "plan_hash"};

void add_root_attributes(bool of_result, const DataFile& data, Archive& archive) {
  archive.merge(
      {{},
       {{"/", root_attributes(of_result, data.experiment.protocol->name, data.run_file, data.plan_hash)}}});
}

// This comes before any dataset is read, since a later format may store them in other ways.
void require_format(const fs::path& path, std::string_view wanted) {
  const Attributes root = read_root_attributes(path);
  const std::string format = text_attribute(root, "format");
  const auto refuse = [&](std::string_view why) {
    throw InputError(fmt::format("{}: {}", path.string(), why));
  };
  if (format != kDataFormat && format != kResultFormat) {
    refuse(
        "this is not a file of qprobe's, or is damaged: its attribute format is missing or unknown; check "
        "that it is the file you meant");
  }
  const auto found = root.find("format_version");
  const auto* version = found == root.end() ? nullptr : std::get_if<std::int64_t>(&found->second);
  if (version == nullptr || *version < 1) {
    refuse("its attribute format_version is missing or is not a positive integer; write the file again");
  } else if (*version > kFormatVersion) {
    refuse(
        fmt::format("its format_version {} is newer than {}, the last that qprobe {} reads; upgrade qprobe",
                    *version, kFormatVersion, program_version()));
  }
  if (format == wanted) return;
  refuse(format == kResultFormat
             ? "this is a result file, not a data file; give the file that qprobe sweep or import wrote"
             : "this is a data file, not a result file; run qprobe reconstruct on it first");
}

void copy_below(std::string_view top, const Archive& from, Archive& to) {
  for (const auto& [path, dataset] : from.datasets) {
    if (lies_in(path, top)) to.datasets[path] = dataset;
  }
  for (const auto& [path, attributes] : from.attributes) {
    if (lies_in(path, top)) to.attributes[path] = attributes;
  }
}

void move_below(std::string_view top, Archive& from, Archive& to) {
  copy_below(top, from, to);
  const auto below = [&](const auto& entry) { return lies_in(entry.first, top); };
  std::erase_if(from.datasets, below);
  std::erase_if(from.attributes, below);
}

std::vector<std::string> take_names(const std::string& path, Archive& archive) {
  auto node = archive.datasets.extract(path);
  auto* names = node ? std::get_if<Array<std::string>>(&node.mapped().values) : nullptr;
  if (names == nullptr || names->shape.size() != 1) {
    throw InputError(fmt::format("{} is missing, or is not a list of strings", path));
  }
  return std::move(names->values);
}

DataFile data_with_rows(Archive archive, SettingRows& rows) {
  DataFile data;
  Experiment& experiment = data.experiment;
  Attributes& root = archive.attributes["/"];
  data.run_file = text_attribute(root, "run_file");
  data.plan_hash = text_attribute(root, "plan_hash");
  const auto protocol = std::ranges::find(protocols(), text_attribute(root, "protocol"), &Protocol::name);
  if (protocol == protocols().end()) throw InputError("the attribute protocol is missing or unknown");
  experiment.protocol = *protocol;
  for (const char* name : kRootAttributes) root.erase(name);
  if (root.empty()) archive.attributes.erase("/");

  experiment.operators = take_names("/operators", archive);
  for (const std::string& group : take_names("/series", archive)) {
    experiment.series.push_back(take_series(group, experiment, archive, rows));
  }
  if (experiment.series.empty()) throw InputError("/series names no group");
  const Imperfections probe = take_imperfections(archive);
  for (Series& series : experiment.series) {
    const int qubits = series.settings.front().qubits();
    series.probe = probe.of_first(qubits);
    if (probe.any() && std::ssize(probe.qubits) < qubits)
      throw InputError(fmt::format("/probe has fewer qubits than /{}/prepare", series.group));
  }
  for (const char* top : kSimulationPaths) move_below(top, archive, data.simulation);
  for (const std::string& exact : experiment.protocol->exact_results.paths)
    move_below(exact, archive, data.simulation);
  experiment.description = std::move(archive);
  return data;
}

Archive archive_with_rows(const DataFile& data, RowwiseDatasets& rowwise) {
  Archive archive = data.experiment.description;
  archive.merge(data.simulation);
  archive.put("/operators", Array<std::string>::list(data.experiment.operators), {"operator"});
  std::vector<std::string> groups;
  for (const Series& series : data.experiment.series) {
    groups.push_back(series.group);
    put_series(series, archive, rowwise);
  }
  if (!groups.empty()) put_imperfections(imperfections_of(data.experiment), archive);
  archive.put("/series", Array<std::string>::list(groups), {"series"});
  add_root_attributes(false, data, archive);
  return archive;
}

DataFile read_with(const fs::path& path, SettingRows rows) {
  require_format(path, kDataFormat);
  if (is_scan_file(path)) {
    throw InputError(
        fmt::format("{}: this holds the signals of a scan, which reconstruct, sample and qprobe.load in "
                    "Python take; here, "
                    "give the data of a single run",
                    path.string()));
  }
  Archive archive = read_archive(path, rows.reading());
  try {
    return data_with_rows(std::move(archive), rows);
  } catch (const InputError& error) {
    throw InputError(
        fmt::format("{}: {}; mend the file as docs/reference/formats.md describes, or write it again",
                    path.string(), error.what()));
  }
}

}  // namespace

std::vector<std::string> sweep_warnings(const DataFile& data) {
  const auto state = data.simulation.attributes.find("/state");
  std::istringstream lines(
      state == data.simulation.attributes.end() ? "" : text_attribute(state->second, "warnings"));
  std::vector<std::string> warnings;
  for (std::string line; std::getline(lines, line);) warnings.push_back(line);
  return warnings;
}

void add_sweep_warnings(DataFile& data, const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) {
    if (std::ranges::count(sweep_warnings(data), warning) > 0) continue;
    Attributes& state = data.simulation.attributes["/state"];
    state["warnings"] = text_attribute(state, "warnings") + warning + '\n';
  }
}

void write_data(const fs::path& path, const DataFile& data) {
  RowwiseDatasets rowwise;
  const Archive archive = archive_with_rows(data, rowwise);
  write_archive(path, archive, rowwise);
}

Archive archive_of(const DataFile& data) {
  RowwiseDatasets rowwise;
  Archive archive = archive_with_rows(data, rowwise);
  for (const auto& entry : rowwise) {
    const auto put_whole = [&]<class T>(const RowwiseDataset::Fill<T>& fill) {
      const RowwiseDataset& dataset = entry.second;
      Array<T> rows(dataset.shape);
      const std::size_t width = rows.size() / dataset.shape[0];
      for (std::size_t row = 0; row < dataset.shape[0]; ++row)
        fill(row, std::span(rows.values).subspan(row * width, width));
      Array<std::conditional_t<std::is_pointer_v<T>, std::string, T>> whole(dataset.shape);
      std::ranges::copy(rows.values, whole.values.begin());
      archive.put(entry.first, std::move(whole), dataset.axes);
    };
    std::visit(put_whole, entry.second.fill);
  }
  return archive;
}

DataFile data_of(Archive archive) {
  SettingRows rows;
  const RowwiseReading reading = rows.reading();
  std::erase_if(archive.datasets, [&](const auto& entry) {
    if (!reading.wants(entry.first) || shape_of(entry.second).empty()) return false;
    reading.take(entry.first, entry.second);
    return true;
  });
  return data_with_rows(std::move(archive), rows);
}

Attributes root_attributes(bool of_result, const std::string& protocol, const std::string& run_file,
                           const std::string& plan_hash) {
  Attributes root{{"format", of_result ? kResultFormat : kDataFormat},
                  {"format_version", kFormatVersion},
                  {"protocol", protocol},
                  {"qprobe_version", program_version()},
                  {"qprobe_commit", program_commit()}};
  if (!run_file.empty()) root["run_file"] = run_file;
  if (!plan_hash.empty()) root["plan_hash"] = plan_hash;
  return root;
}

std::string text_attribute(const Attributes& attributes, const char* name) {
  const auto found = attributes.find(name);
  const auto* text = found == attributes.end() ? nullptr : std::get_if<std::string>(&found->second);
  return text != nullptr ? *text : "";
}

bool is_scan_file(const fs::path& path) {
  return is_hdf5(path) && read_root_attributes(path).contains(kScanAttribute);
}

void require_data_format(const fs::path& path) {
  require_format(path, kDataFormat);
}

void copy_provenance(const DataFile& source, Archive& result) {
  for (const char* top : {"/parameters", "/state", "/reference"}) copy_below(top, source.simulation, result);
}

DataFile read_data(const fs::path& path) {
  return read_with(path, {});
}

DataFile inspect_data(const fs::path& path) {
  if (is_scan_file(path)) {
    require_format(path, kDataFormat);
    Archive archive = read_archive(path);
    DataFile data{.plan_hash = text_attribute(archive.attributes["/"], "plan_hash")};
    move_below("/shard", archive, data.simulation);
    return data;
  }
  DataFile data = read_with(path, {.repeats_first_row = true});
  data.experiment = {};
  return data;
}

void write_result(const fs::path& path, Archive result, const DataFile& source) {
  copy_provenance(source, result);
  add_root_attributes(true, source, result);
  write_archive(path, result);
}

void require_result_format(const fs::path& path) {
  require_format(path, kResultFormat);
}

Archive read_result(const fs::path& path) {
  require_result_format(path);
  return read_archive(path);
}

bool is_result_file(const fs::path& path) {
  return text_attribute(read_root_attributes(path), "format") == kResultFormat;
}

}  // namespace qprobe
