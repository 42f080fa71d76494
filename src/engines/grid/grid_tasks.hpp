// The tasks of the grid engine. It joins all signals that can share their paths, chooses where to cut their
// strings, and splits the whole again where that costs next to nothing, or gives idle ranks something to do.
#pragma once

#include <span>

#include "engines/schedule.hpp"

namespace qprobe {

// `tasks` are those of one series, as add_kick_tasks cuts them.
void add_grid_tasks(const Plan& plan, const Schedule& schedule, std::span<const Task> tasks, TaskList& list);

}  // namespace qprobe
