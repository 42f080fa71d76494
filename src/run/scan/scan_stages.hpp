// What follows the sweep of a scan, point by point. Each throws InputError.
#pragma once

#include "experiment/noise/shot_noise.hpp"
#include "io/scan/scan_file.hpp"

namespace qprobe {

// Turns the data into results. `overrides` may change the spectrum, and `path` is for their messages.
void reconstruct_scan(ScanFile& scan, const std::filesystem::path& path,
                      const std::vector<std::string>& overrides, const std::function<void(double)>& progress);

// Each point gets all the shots, with a seed of its own.
void sample_scan(ScanFile& scan, const ShotNoise& noise);

}  // namespace qprobe
