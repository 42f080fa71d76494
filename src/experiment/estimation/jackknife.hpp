// The error that comes from sampling a thermal state with a few random vectors (typicality), or the probe's
// decay with batches of trajectories. All signals share those, so it is found by the jackknife and not by
// adding variances.
#pragma once

#include <functional>
#include <vector>

#include "experiment/experiment.hpp"

namespace qprobe {

// The jackknife variance of each value that `estimate` returns, leaving out one vector at a time. Empty
// if the experiment has no signals by vector.
std::vector<double> typicality_variance(
    const Experiment& experiment, const std::function<std::vector<Complex>(const Experiment&)>& estimate);

}  // namespace qprobe
