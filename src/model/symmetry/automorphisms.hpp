// Generators of the automorphisms of a hypergraph, by colour refinement and backtracking. The hypergraph
// only guides the search: the caller judges each candidate, so no collision of hashes can let a wrong one in.
#pragma once

#include <functional>
#include <vector>

#include "model/symmetry/colour_refinement.hpp"
#include "model/symmetry/permutations.hpp"

namespace qprobe {

struct PermutationGroup {
  std::vector<Permutation> generators;
  std::vector<int> order_factors;  // their product is the number of elements, which may overflow a double
  bool is_whole = true;            // otherwise the search ran out of steps, and the order is a lower bound
};

// The permutations that `is_automorphism` accepts must form a group.
PermutationGroup automorphisms_of(const Hypergraph& graph,
                                  const std::function<bool(const Permutation&)>& is_automorphism);

}  // namespace qprobe
