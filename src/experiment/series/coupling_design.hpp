// The couplings of every setting. One list of settings serves all tuples, so it runs over a grid with an
// axis for each slot's exact rule, one for the ladder of strengths along which all other
// operators are extrapolated, and one for each slot's sign.
#pragma once

#include <vector>

#include "experiment/experiment.hpp"
#include "experiment/probes/coupling_rules.hpp"
#include "model/operators/operator_spectrum.hpp"

namespace qprobe {

SlotKind slot_kind(const Series& series, std::size_t slot);

// For each spectrum, the first that equals it.
std::vector<std::size_t> first_alike(const std::vector<OperatorSpectrum>& spectra);

// The series has its times, tuples and window. `strengths` ascend, and are empty for "auto".
std::vector<Setting> design_settings(const Series& series, const std::vector<OperatorSpectrum>& spectra,
                                     const std::vector<Setup>& setups, const std::vector<Control>& controls,
                                     const std::vector<double>& strengths);

}  // namespace qprobe
