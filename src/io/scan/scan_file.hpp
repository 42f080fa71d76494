// The data file and the result file of a scan (docs/reference/formats.md).
#pragma once

#include "base/scan_grid.hpp"
#include "io/journal/gather.hpp"

namespace qprobe {

struct ScanPoint {
  std::string key;  // a hash of its values and of all that its signals depend on; empty if it is not done
  std::string plan_hash;
  std::string refusal;   // why it has no datasets, if it was refused
  std::string warnings;  // one on each line
  std::int64_t seed = 0;
  std::int64_t has_reference = 0;  // 1 if that was asked for
  Archive archive;                 // without the root's attributes

  bool has_datasets() const { return !key.empty() && refusal.empty(); }
  void add_warnings(const std::vector<std::string>& more);
  void set_data(DataFile data);
};

struct ScanFile {
  ScanGrid grid;
  std::string protocol;
  std::string run_file;
  std::string plan_hash;
  Shard shard;
  std::vector<ScanPoint> points;

  // Without its run file. Throws InputError.
  DataFile data_at(std::size_t point) const;
};

void write_scan_data(const std::filesystem::path& path, const ScanFile& scan);
void write_scan_result(const std::filesystem::path& path, const ScanFile& scan);

// Both throw InputError. Merging names each missing, repeated or foreign shard.
ScanFile read_scan_data(const std::filesystem::path& path);
ScanFile merge_scan_shards(const std::vector<std::filesystem::path>& paths);

// The refusals and warnings of the points. Those that differ only in their numbers are given once.
std::vector<std::string> scan_warnings(const ScanFile& scan);

}  // namespace qprobe
