// A run file with a [scan]: a plan for each point of a grid of parameters.
//
//   if (const auto scan = read_scan("run.toml")) use(scan->plan_at(0));
#pragma once

#include "base/scan_grid.hpp"
#include "input/plan.hpp"

namespace qprobe {

struct Scan {
  ScanGrid grid;
  std::string run_file;  // as resolved
  std::vector<std::string> warnings;

  // What was read.
  std::string text;
  std::filesystem::path path;
  std::vector<std::string> overrides;

  // Throws InputError if the point is refused. Its noise has the point's own seed.
  Plan plan_at(std::size_t point) const;
  // The run file of that point alone.
  std::string run_file_at(std::size_t point) const;
  std::vector<std::string> overrides_at(std::size_t point) const;
};

// Nothing if the run file scans nothing. Both throw InputError for a mistake in [scan] or in the TOML.
std::optional<Scan> read_scan(const std::filesystem::path& path,
                              const std::vector<std::string>& overrides = {});
std::optional<Scan> parse_scan(std::string text, const std::filesystem::path& path,
                               const std::vector<std::string>& overrides = {});

}  // namespace qprobe
