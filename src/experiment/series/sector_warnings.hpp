// Warnings about series that measure sectors, as far as they are plain before any signal is taken: probes
// that resolve nothing, and shot noise that drowns every value.
#pragma once

#include <string>
#include <vector>

#include "experiment/noise/shot_noise.hpp"

namespace qprobe {

// A further warning, for the case that the probes of this series leave any sector unresolved.
struct NeedsAllSectors {
  const Series* series = nullptr;
  std::string warning;
};

std::vector<std::string> sector_warnings(const Experiment& experiment, const ShotNoise& noise,
                                         const NeedsAllSectors& need = {});

}  // namespace qprobe
