// Designs a series of kicks or windows, whose settings resolve the sectors of given tuples, and records the
// operators' spectra, on which its couplings depend.
#pragma once

#include <vector>

#include "experiment/probe_request.hpp"
#include "experiment/probes/families.hpp"
#include "model/operators/operator_spectrum.hpp"

namespace qprobe {

// An experiment with no series yet, whose description holds the operators' spectra.
Experiment experiment_on(const Protocol& protocol, const std::vector<ProbeOperator>& operators);

// Those spectra read back. Throws InputError if they are absent or damaged.
std::vector<OperatorSpectrum> operator_spectra(const Experiment& experiment);

// The series "orderK". If `wanted` lists sectors, it has only the settings that those need.
Series design_series(const Experiment& experiment, Array<double> times, Array<std::int64_t> tuples,
                     const ProbeRequest& probes, const std::optional<Window>& window = {},
                     const std::vector<std::size_t>& wanted = {});

// Its settings without their couplings, each once.
std::vector<Setup> distinct_setups(const Series& series);

// Whether the series is such an "orderK".
bool measures_sectors(const Series& series);

// Whether the windows of two slots overlap at any sample, enough to matter at one part in 10^8.
bool windows_overlap(const Series& series, std::size_t later, std::size_t earlier);

// Throws InputError if that many signals exceed kMaxSignals.
void check_signal_count(double signals);

}  // namespace qprobe
