// A state of kind "file": the user's amplitudes, over the full space or over `sector`
// (docs/reference/formats.md).
#pragma once

#include <string>
#include <vector>

#include "engines/group_context.hpp"

namespace qprobe {

// Normalised, in the charge sectors where it has weight. Collective; every rank throws the same InputError.
Ket read_file_state(const GroupContext& group, std::vector<std::string>& warnings);

}  // namespace qprobe
