// What is known of a scan before any of it is simulated: which points are sound, and how to place them.
#pragma once

#include "input/scan.hpp"
#include "run/sweep.hpp"

namespace qprobe {

// By point.
struct ScanSurvey {
  std::vector<std::string> keys;    // as in ScanPoint
  std::vector<double> states;       // of its charge sector; 0 if its run file is refused
  std::string hash;                 // of the whole scan
  bool has_excited_states = false;  // at any point

  // The sound ones among `points`, one of each size, from the largest down.
  std::vector<std::size_t> largest_first(std::vector<std::size_t> points) const;
};

// Collective; without MPI, give MPI_COMM_NULL. Throws the InputError of the first point if all are refused.
ScanSurvey survey_scan(MPI_Comm comm, const Scan& scan, const std::function<void(double)>& progress);

std::vector<std::size_t> points_of_shard(const Scan& scan, const Shard& shard);

// As many groups as there are points or ranks, unless the largest point needs the memory of several ranks.
int scan_groups(const Scan& scan, const ScanSurvey& survey, const std::vector<std::size_t>& points,
                const SweepOptions& options, int ranks, double memory_per_rank);

// If each rank is a group: how many of its threads take points of their own, or 1 if all share each point.
int scan_workers(const Scan& scan, const ScanSurvey& survey, const std::vector<std::size_t>& points,
                 const SweepOptions& options, int ranks, double memory_per_rank);

// Collective: all ranks get the same scan, or none, or the same InputError.
std::optional<Scan> read_scan_together(MPI_Comm comm, const std::filesystem::path& path,
                                       const std::vector<std::string>& overrides);

}  // namespace qprobe
