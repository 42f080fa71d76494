// Shares a budget of shots so that the summed variance of all sectors is least: in proportion to each
// signal's weight in the sectors times its spread (Neyman 1934). Signals that lead to no sectors count alike,
// unless their protocol adjusts them. Seeds get published, so the shares of spins and fermions are frozen.
#pragma once

#include <vector>

#include "experiment/experiment.hpp"

namespace qprobe {

// `spreads` hold the standard deviation of one shot, by series. Every measured signal gets at least one shot.
std::vector<Array<std::int64_t>> allocate_shots(const Experiment& experiment,
                                                std::vector<Array<double>> spreads, std::int64_t total);

// Spends the total exactly, in proportion to the shares. One that is NaN gets none, and any other at least
// one.
std::vector<Array<std::int64_t>> whole_shots(const std::vector<Array<double>>& shares, std::int64_t total);

}  // namespace qprobe
