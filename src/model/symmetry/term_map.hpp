// What a symmetry U makes of an operator A: U A U^-1, with the signs of reordering fermions.
//
// The spin flip is the rotation by pi about the x axis, so it keeps Sx and reverses Sy and Sz. On a spin it
// exchanges raising and lowering, and takes the factors' powers for powers of Sz. On electrons it takes
// cdag(up) to -i cdag(down) and cdag(down) to -i cdag(up), and so keeps a singlet pair as it is.
#pragma once

#include <cstdint>
#include <vector>

#include "model/symmetry/permutations.hpp"
#include "model/symmetry/symmetry.hpp"

namespace qprobe {

// Groups hold a symmetry as a permutation of the sites and two more points, which the flip exchanges.
Symmetry symmetry_of(const Permutation& permutation);

class TermMap {
 public:
  TermMap(const Space& space, const Symmetry& symmetry);

  void map(const Term& term, Term& image) const;  // reuses the memory of `image`
  Operator operator()(const Operator& op) const;

 private:
  Space space_;
  ModeMap modes_;
  std::vector<bool> swapped_;  // by mode, or empty without the flip
};

// Of a coefficient and its negative, one has the sign +1 and the other -1. They have the same hash.
int sign_of(Complex coefficient);
std::uint64_t hash_without_sign(Complex coefficient);

}  // namespace qprobe
