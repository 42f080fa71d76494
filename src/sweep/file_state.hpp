// A state of kind "file": the user's amplitudes, over the full space or over `sector` (docs/states.md).
#pragma once

#include <string>
#include <vector>

#include "qprobe/sweep/workbench.hpp"

namespace qprobe {

// Normalised, in the charge sectors where it has weight. Collective; every rank throws the same InputError.
Ket read_file_state(const Workbench& bench, std::vector<std::string>& warnings);

}  // namespace qprobe
