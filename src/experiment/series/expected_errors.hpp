// The errors that a budget of shots will give the sectors, before any signal is known.
#pragma once

#include "experiment/noise/shot_noise.hpp"

namespace qprobe {

// The range over samples, tuples and sectors, if every shot has the largest spread.
struct ExpectedErrors {
  std::size_t order = 0;
  double least = kNaN;
  double most = kNaN;
};

// For each series that resolves sectors; none without shots.
std::vector<ExpectedErrors> expected_errors(const Experiment& experiment, const ShotNoise& noise);

}  // namespace qprobe
