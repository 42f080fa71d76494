// The literal simulation, `--engine joint` (docs/explanation/continuous.md): probe and matter evolve
// together, once for each circuit or setting. It can run any series, and is the only engine for windows and
// circuits.
#pragma once

#include "engines/engine.hpp"

namespace qprobe {

const Engine& joint_engine();

}  // namespace qprobe
