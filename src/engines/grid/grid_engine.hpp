// The grid engine (docs/explanation/grid-engine.md). From an eigenstate it evolves bras and kets apart, and
// takes all their overlaps by matrix products, so an n x n grid of delays costs a few paths of n steps.
#pragma once

#include "engines/engine.hpp"

namespace qprobe {

const Engine& grid_engine();

}  // namespace qprobe
