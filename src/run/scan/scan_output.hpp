// The files of a scan, as rank 0 manages them. Points are known by their keys, so a scan takes over those of
// an earlier one that it extends, finished or not.
#pragma once

#include <set>
#include "io/output_file.hpp"
#include "io/scan/scan_file.hpp"
#include "run/scan/scan_survey.hpp"

namespace qprobe {

class ScanOutput {
 public:
  // Claims the output. Throws InputError if that holds anything that this scan would not write again.
  ScanOutput(const Scan& scan, const ScanSurvey& survey, const SweepOptions& options);

  bool is_complete() const { return is_complete_; }
  const std::vector<std::size_t>& missing() const { return missing_; }

  // False if points are missing. Otherwise it writes the data file, gives its warnings, and removes the work.
  bool gather();

 private:
  std::optional<ScanFile> earlier_scan() const;
  bool is_wanted(const ScanPoint& point) const;
  bool is_done(std::size_t point) const;
  void take_over_work();

  const Scan& scan_;
  const ScanSurvey& survey_;
  const SweepOptions& options_;
  std::vector<std::size_t> points_;  // of this shard
  std::set<std::string> keys_;
  OutputFile file_;
  WorkFolder folder_;
  std::map<std::string, ScanPoint> saved_;
  std::vector<std::size_t> missing_;
  bool is_complete_ = false;
};

}  // namespace qprobe
