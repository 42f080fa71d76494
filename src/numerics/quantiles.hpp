// Inverse distribution functions. The binomial one follows Giles and Beentjes (2024): a normal expansion,
// and a direct sum wherever that could miss the right count.
#pragma once

#include <cstdint>

namespace qprobe {

double normal_quantile(double uniform);

// The least count whose cumulative probability reaches `uniform`.
std::int64_t binomial_quantile(double uniform, std::int64_t trials, double probability);

}  // namespace qprobe
