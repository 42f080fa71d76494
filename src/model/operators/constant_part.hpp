// The part of a Hamiltonian that is one number throughout a sector: a constant, a chemical potential at a
// fixed number of particles, or a penalty on that number. It changes no state and no signal, but round-off
// grows with it, so a large one is taken out before the Hamiltonian is used.
//
//   if (const auto split = split_off_constant(hamiltonian, sector)) solve(split->rest);
#pragma once

#include <optional>

#include "model/operators/charges.hpp"

namespace qprobe {

// On the selected states, the Hamiltonian is rest + constant.
struct ConstantSplit {
  Operator rest;
  double constant = 0.0;
};

// Nothing unless some diagonal terms are a thousand times larger than those that move particles, and the
// split at least halves the Hamiltonian.
std::optional<ConstantSplit> split_off_constant(const Operator& hamiltonian, const Selection& selection);

inline double constant_of(const std::optional<ConstantSplit>& split) {
  return split ? split->constant : 0.0;
}

}  // namespace qprobe
