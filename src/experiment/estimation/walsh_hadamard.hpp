// Sectors and strings, and the fast Walsh-Hadamard transform between them (docs/explanation/physics.md). An
// index holds one bit for each of the slots 2 to k, that of slot 2 most significant.
//
//   std::vector<Complex> strings = sectors;
//   walsh_hadamard(strings);
#pragma once

#include <span>

#include "base/array.hpp"

namespace qprobe {

inline std::size_t sector_count(std::size_t order) {
  return std::size_t{1} << (order - 1);
}

// A sector is a real number times this: 1 with an even number of commutators, otherwise i.
Complex sector_phase(std::size_t sector);

// The coefficient of a sector in a string, +1 or -1.
double hadamard_sign(std::size_t string, std::size_t sector);

// In place and without normalisation: sectors become strings. The size is a power of two.
void walsh_hadamard(std::span<Complex> values);

}  // namespace qprobe
