// Shot noise on exact signals.
#pragma once

#include <cstdint>

#include "qprobe/experiment/experiment.hpp"

namespace qprobe {

struct ShotNoise {
  std::int64_t shots = 0;        // per setting,
  std::int64_t total_shots = 0;  // or over the whole experiment; both 0 for exact signals
  std::uint64_t seed = 0;
  bool any() const { return shots > 0 || total_shots > 0; }
};

// Throws InputError if the budget cannot cover the experiment. Needs no readings.
void check_shot_noise(const Experiment& experiment, const ShotNoise& noise);

// Replaces each signal by the mean of its shots, and fills in `error` and `shots`.
void add_shot_noise(Experiment& experiment, const ShotNoise& noise);

}  // namespace qprobe
