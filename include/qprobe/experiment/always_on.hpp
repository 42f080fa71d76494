// Always-on coupling (docs/continuous.md): H_I = sum over operators A of g n(t).sigma x A, on one qubit. Its
// series has a box window for each bin and operator, the latest bin first. A schedule is one choice of
// preparation and axes; its settings follow each other and differ by a factor on all couplings.
#pragma once

#include <cstddef>

namespace qprobe {

// In the description.
inline constexpr const char* kAlwaysOnOrder = "/always_on/order";
inline constexpr const char* kAlwaysOnNorms = "/always_on/operator_norm";  // by operator

inline constexpr int kMaxAlwaysOnOrder = 3;
inline constexpr double kMaxAlwaysOnSlots = 256;
inline constexpr double kMaxAlwaysOnUnknowns = 4200;

// The bin averages on which a signal can depend. Throws InputError past the limits.
std::size_t always_on_unknowns(long order, long bins, std::size_t operators);

}  // namespace qprobe
