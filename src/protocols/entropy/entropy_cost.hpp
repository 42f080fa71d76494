// What an entropy experiment costs a laboratory, beside classical shadows (Huang, Kueng, Preskill 2020).
#pragma once

#include <string>

#include "experiment/noise/shot_noise.hpp"

namespace qprobe {

// Lines of text, each ending in a newline.
std::string compare_with_shadows(const Experiment& experiment, const ShotNoise& noise);

}  // namespace qprobe
