// The first rows of a result as text, beside the reference where the sweep computed one.
#pragma once

#include <string>

#include "qprobe/base/archive.hpp"

namespace qprobe {

std::string summarise(const Archive& result, const Archive& simulation);

}  // namespace qprobe
