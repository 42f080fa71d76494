// The small file that describes a prepared ensemble. It is written last, so it marks the work as done.
#pragma once

#include "engines/initial_state/ensemble.hpp"

namespace qprobe {

// Not collective; throws StorageError. saved_ensemble reads it back.
void save_ensemble(const std::filesystem::path& folder, const Ensemble& ensemble);

// Whether sound or not.
bool has_ensemble_record(const std::filesystem::path& folder);

}  // namespace qprobe
