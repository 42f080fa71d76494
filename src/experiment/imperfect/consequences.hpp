// What an imperfect probe costs an experiment, as far as that is plain before any signal is taken.
#pragma once

#include <string>
#include <vector>

#include "experiment/experiment.hpp"

namespace qprobe {

// Ends a message about data that were taken for other settings.
inline constexpr const char* kProbeChangesSettings =
    ". The sizes under [probe] may change after the export, but not which errors there are, nor whether the "
    "two of the readout are equal";

// The errors of as many qubits as any series has.
const Imperfections& imperfections_of(const Experiment& experiment);

// What reconstruction cannot remove.
std::vector<std::string> imperfection_warnings(const Experiment& experiment);

// How many times the shots of a perfect probe it takes for the same errors, at the samples where the probe
// idles least and most.
struct ShotFactors {
  double shortest = 1.0;
  double longest = 1.0;
};

ShotFactors shot_factors(const Experiment& experiment);

}  // namespace qprobe
