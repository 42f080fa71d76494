// Always-on coupling (docs/explanation/continuous.md): H_I = sum over operators A of g n(t).sigma x A, on one
// qubit. Its series has a box window for each bin and operator, the latest bin first. A schedule is one
// choice of preparation and axes; its settings follow each other and differ by a factor on all couplings.
#pragma once

#include <cstddef>

#include "experiment/probe_request.hpp"
#include "experiment/protocol.hpp"

namespace qprobe {

const Protocol& always_on_protocol();

// Paths in the experiment's description.
inline constexpr const char* kAlwaysOnOrder = "/always_on/order";
inline constexpr const char* kAlwaysOnNorms = "/always_on/operator_norm";  // by operator

struct AlwaysOnRequest {
  std::vector<ProbeOperator> operators;
  int order = 2;
  double duration = 0.0;
  int bins = 0;
  std::vector<double> couplings;  // empty for "auto"
  Imperfections imperfections;
};

// Throws InputError, with the key at fault, past the limits.
Experiment design_always_on(const AlwaysOnRequest& request);

void reconstruct_always_on(const Experiment& experiment, Reconstruction& out);

// The bin averages on which a signal can depend. Throws InputError past the limits.
std::size_t always_on_unknowns(long order, long bins, std::size_t operators);

}  // namespace qprobe
