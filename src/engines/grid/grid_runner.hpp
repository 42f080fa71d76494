// Runs the tasks of the grid engine: it fills a block with stored vectors, streams all the others past it,
// and goes on with the next block. A checkpoint may come between any two steps.
#pragma once

#include <memory>

#include "engines/engine.hpp"

namespace qprobe {

std::unique_ptr<TaskRunner> start_grid_runner(TaskContext& context);

}  // namespace qprobe
