// The seconds that matrix_elements takes on kets of given sizes, at the Prices.
#pragma once

#include <span>

#include "engines/cost/cost_estimator.hpp"

namespace qprobe {

// Between all of the kets, for the latest operators of a task's tuples. At a finite coupling that includes
// their polynomials up to exp(i `frequency` A), and in the weak limit the operators alone.
double element_seconds(CostEstimator& estimator, const Series& series, const Task& task,
                       std::span<const KetSize* const> kets, double frequency);

}  // namespace qprobe
