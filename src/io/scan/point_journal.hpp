// The finished points of a scan, on their way to its data file. Each group of ranks appends them to a file of
// its own, with checksums, so that a kill costs only the point that was being written.
#pragma once

#include "io/journal/work_folder.hpp"
#include "io/scan/scan_file.hpp"

namespace qprobe {

// Holds the journals, and the unfinished sweeps of long points.
inline std::filesystem::path points_folder(const WorkFolder& work) {
  return work.path() / "points";
}

// Throws StorageError.
class PointJournal {
 public:
  explicit PointJournal(std::filesystem::path path);
  static std::filesystem::path path_in(const WorkFolder& work, std::size_t attempt, int group);
  static std::size_t next_attempt(const WorkFolder& work);

  void append(ScanPoint point);
  void flush_to_disk();

 private:
  AppendedFile file_;
};

// By their keys.
std::map<std::string, ScanPoint> journalled_points(const WorkFolder& work);

}  // namespace qprobe
