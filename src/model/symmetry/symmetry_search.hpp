// Finds the site permutations, each with or without the spin flip, that keep some operators and a state.
//
//   const PermutationGroup group = symmetry_group(space, {.operators = {&hamiltonian}});
//   const Symmetry first = symmetry_of(group.generators.front());
#pragma once

#include <vector>

#include "model/operators/charges.hpp"
#include "model/symmetry/automorphisms.hpp"
#include "model/symmetry/term_map.hpp"

namespace qprobe {

// What a symmetry must keep.
struct Invariants {
  std::vector<const Operator*> operators;  // each exactly, to the last bit of every coefficient
  Selection sector;
  ProductState state;  // up to a phase; empty for none
};

PermutationGroup symmetry_group(const Space& space, Invariants invariants);

}  // namespace qprobe
