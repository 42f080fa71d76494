// What an experiment will fail to deliver, as far as that is plain before any signal is taken.
#pragma once

#include <string>
#include <vector>

#include "qprobe/experiment/noise.hpp"

namespace qprobe {

// Needs no readings. `reconstruct` repeats those that do not depend on `noise`.
std::vector<std::string> design_warnings(const Experiment& experiment, const ShotNoise& noise = {});

}  // namespace qprobe
