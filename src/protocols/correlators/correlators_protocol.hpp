// Correlators (docs/explanation/probes.md): k kicks or windows, from which come all sectors of a k-point
// correlator, and on request their connected parts and spectra.
#pragma once

#include <optional>
#include <vector>

#include "experiment/probe_request.hpp"
#include "experiment/protocol.hpp"

namespace qprobe {

const Protocol& correlators_protocol();

// In the description of the experiment: 1 if connected sectors are asked for.
inline constexpr const char* kConnectedRequested = "/correlators/connected";
// Followed by 1, 2, ... for each gap, latest first: the axes of the samples' grid, if `delays` gave one.
// RESULT.h5 has them under the same paths.
inline constexpr const char* kDelayAxis = "/delays/delay";

struct SpectrumRequest {
  std::vector<double> omega;
  double broadening = 0.0;
  Array<double> q;               // (q, direction); empty if not asked for
  Array<double> positions;       // (site, direction), of the whole lattice
  std::vector<int> sublattices;  // by site, where the run file tells more of them than the positions do
  // If the q lie on a path: how far along it each does, and the names and distances of its corners.
  std::vector<double> path_distance;
  std::vector<std::string> path_labels;
  std::vector<double> path_corners;
};

struct CorrelatorRequest {
  std::vector<ProbeOperator> operators;
  Array<double> times;                      // (sample, slot)
  std::vector<std::vector<double>> delays;  // the axes of the samples' grid; empty if given as `times`
  Array<std::int64_t> tuples;               // (tuple, slot)
  ProbeRequest probes;
  std::optional<Window> window;
  bool connected = false;
  std::optional<SpectrumRequest> spectrum;
};

// Throws InputError with the key at fault.
Experiment design_correlators(const CorrelatorRequest& request);

// The first gives the groups /orderK of the result, and calls the second, which adds /spectrum on request.
void reconstruct_correlators(const Experiment& experiment, Reconstruction& out);
void reconstruct_spectrum(const Experiment& experiment, Reconstruction& out);

}  // namespace qprobe
