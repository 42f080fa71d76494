// A sum of flips (basis/tables/flips.hpp) as a Walsh-Hadamard transform, a diagonal, and the transform again.
// The cost of an amplitude grows with the bits of its index, and hardly with the number of flips.
#pragma once

#include <functional>
#include <span>

#include "basis/tables/flips.hpp"
#include "hilbert/kernel/instruction_set.hpp"

namespace qprobe {

struct FlipTransform {
  std::span<const Flip> flips;
  int parts = 1;  // doubles in an amplitude
  simd::InstructionSet instructions = simd::best_instructions();
  std::function<void(int thread, std::int64_t amplitudes)> worked;  // is told of the progress

  // y[i] = the sum of value x[i ^ mask] over the flips, where i counts amplitudes.
  void apply(std::span<const double> x, double* y) const;
};

}  // namespace qprobe
