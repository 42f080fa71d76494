// Entropy (docs/explanation/entropy.md): the probes measure a region's equal-time moments up to an order, and
// several estimators turn those into its entanglement entropy.
#pragma once

#include <vector>

#include "experiment/probe_request.hpp"
#include "experiment/protocol.hpp"

namespace qprobe {

const Protocol& entropy_protocol();

struct EntropyRequest {
  Space space;
  std::vector<int> region;
  int order = 2;
  std::vector<double> times;
  ProbeRequest probes;
  std::vector<std::vector<int>> subregions;  // each by its places in the region, ascending
};

// Rows in which every slot has the same time.
Array<double> equal_times(const std::vector<double>& times, std::size_t slots);

// The region must lie within the space, the times must not be empty, and the probes must be of a family for
// entropies; the run file's reader sees to that. Other mistakes throw InputError with the key at fault.
Experiment design_entropy(const EntropyRequest& request);

void reconstruct_entropy(const Experiment& experiment, Reconstruction& out);

// What `qprobe plan` says of the shots that each family would take.
std::string compare_shot_costs(const Experiment& experiment, const ShotNoise& noise);

}  // namespace qprobe
