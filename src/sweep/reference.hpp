// Correlators and entropies computed directly from the state, without any probe, to compare with.
#pragma once

#include "qprobe/sweep/ensemble.hpp"

namespace qprobe {

// Why the plan has no reference, or nothing if it has one.
std::optional<std::string> no_reference_because(const Plan& plan);

// The datasets under /reference. Collective; `between_steps` may throw to stop it.
Archive compute_reference(Workbench& bench, const Ensemble& ensemble, const std::filesystem::path& states,
                          const std::function<void()>& between_steps);

}  // namespace qprobe
