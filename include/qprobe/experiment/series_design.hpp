// The settings that resolve the sectors of given tuples.
#pragma once

#include <vector>

#include "qprobe/experiment/requests.hpp"

namespace qprobe {

// An experiment with no series yet, whose description holds the operators' spectra.
Experiment experiment_on(Protocol protocol, const std::vector<ProbeOperator>& operators);

// The series "orderK". If `wanted` lists sectors, it has only the settings that those need.
Series design_series(const Experiment& experiment, Array<double> times, Array<std::int64_t> tuples,
                     const ProbeRequest& probes, const std::optional<Window>& window = {},
                     const std::vector<std::size_t>& wanted = {});

}  // namespace qprobe
