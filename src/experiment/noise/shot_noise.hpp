// Shot noise on exact signals. Each is drawn by inverting its distribution at one uniform number, the first
// of Purpose::Shots at the counter (K, sample, tuple, setting), with K = 0 outside the groups "orderK".
// Seeds get published, so this keying is frozen.
#pragma once

#include <cstdint>

#include "experiment/experiment.hpp"

namespace qprobe {

inline constexpr std::int64_t kMaxShots = 1'000'000'000'000'000;

struct ShotNoise {
  std::int64_t shots = 0;        // per setting,
  std::int64_t total_shots = 0;  // or over the whole experiment; both 0 for exact signals
  std::uint64_t seed = 0;
  bool any() const { return shots > 0 || total_shots > 0; }
};

// Throws InputError if the budget cannot cover the experiment. Needs no readings.
void check_shot_noise(const Experiment& experiment, const ShotNoise& noise);

// The shots of each signal, by series. Without signals, a budget is shared as if each had the largest spread.
std::vector<Array<std::int64_t>> planned_shots(const Experiment& experiment, const ShotNoise& noise);

// Replaces each signal by the mean of its shots, and fills in `error` and `shots`. Signals by vector stay
// exact. Throws InputError if the signals have noise already.
void add_shot_noise(Experiment& experiment, const ShotNoise& noise);

// The standard error of a mean of +-1 outcomes, by Laplace's rule of succession: it stays positive when all
// shots agree.
double shot_error(double mean, std::int64_t shots);

}  // namespace qprobe
