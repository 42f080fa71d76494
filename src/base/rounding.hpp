// Numbers in a digest that two machines must agree on, though they differ in round-off.
#pragma once

#include <span>

#include "base/digest.hpp"

namespace qprobe {

// Keeps each value to 2^-32 of the largest, so that 1e-17 beside 1 counts as 0. Tables store such digests, so
// this never changes.
void add_rounded(Digest& digest, std::span<const double> values);
void add_rounded(Digest& digest, std::span<const Complex> values);
void add_rounded(Digest& digest, double value);

}  // namespace qprobe
