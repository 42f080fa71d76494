// The engine for correlators that are measured by pointers (docs/explanation/pointers.md).
#pragma once

#include "engines/engine.hpp"

namespace qprobe {

const Engine& pointer_engine();

}  // namespace qprobe
