// The engine for instantaneous kicks, `--engine fast` (docs/explanation/branching-engine.md). It never
// evolves the probe. Each kick is a sum of probe matrices times functions of a matter operator, so the matter
// alone evolves along a tree of branches, and every setting's signal follows from their matrix elements.
#pragma once

#include "engines/engine.hpp"

namespace qprobe {

const Engine& branching_engine();

}  // namespace qprobe
