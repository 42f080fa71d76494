// Oscillators as probes of correlators (docs/explanation/pointers.md). Each slot has one, which starts in its
// vacuum, is kicked by exp(-i g p x B), and is read along x for an anticommutator or p for a commutator.
#pragma once

#include "experiment/probe_request.hpp"
#include "model/operators/operator_spectrum.hpp"

namespace qprobe {

// Of x and of p in the vacuum.
inline constexpr double kPointerVariance = 0.5;
// In the description, by operator.
inline constexpr const char* kPriorVariancePath = "/operator_spectra/prior_variance";

// The variance to expect if nothing is known of the state: with half a quantum in each boson mode, and every
// other mode at infinite temperature. It does not depend on where the bosons are cut.
double usual_variance(const Operator& op);

// The series has its times and tuples. Its settings go by sector, and within that from strong to weak.
void give_pointer_settings(const Experiment& experiment, const ProbeRequest& probes,
                           bool only_anticommutators, Series& series);

// Records the prior, and puts the pilot in front of the other series if one is needed.
void add_pilot(const ProbeRequest& probes, Experiment& experiment);

// The sector that a readout such as "x(0)*p(1)" gives. Throws InputError for any other text.
std::size_t sector_read_by(const Setting& setting);
// The pilot also reads "x(0)^2".
inline bool reads_square(const Setting& setting) {
  return setting.readout.ends_with("^2");
}

// If B squared is a number, the pointer's back-action is a known factor.
bool squares_to_number(const OperatorSpectrum& spectrum);

}  // namespace qprobe
