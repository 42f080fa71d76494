#include "experiment/estimation/walsh_hadamard.hpp"

#include <bit>

namespace qprobe {

Complex sector_phase(std::size_t sector) {
  return std::popcount(sector) % 2 == 0 ? Complex(1.0, 0.0) : Complex(0.0, 1.0);
}

double hadamard_sign(std::size_t string, std::size_t sector) {
  return std::popcount(string & sector) % 2 == 0 ? 1.0 : -1.0;
}

void walsh_hadamard(std::span<Complex> values) {
  for (std::size_t bit = 1; bit < values.size(); bit *= 2) {
    for (std::size_t low = 0; low < values.size(); ++low) {
      if ((low & bit) != 0) continue;
      const Complex high = values[low | bit];
      values[low | bit] = values[low] - high;
      values[low] += high;
    }
  }
}

}  // namespace qprobe
