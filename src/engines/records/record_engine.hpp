// The engine for records of whole shots (record_model.hpp). All slots act at one time, so nothing evolves
// after a kick, and the distribution of the outcomes follows from the unkicked state.
#pragma once

#include "engines/engine.hpp"

namespace qprobe {

const Engine& record_engine();

}  // namespace qprobe
