// How a group of symmetries permutes some operators and all their images, which need not be among them.
#pragma once

#include <cstddef>
#include <vector>

#include "model/operators/operator.hpp"
#include "model/symmetry/permutations.hpp"

namespace qprobe {

// An operator A has three consecutive points, which stand for A, for -A, and for either.
struct OperatorOrbits {
  // For an operator with too many images to list, such as a staggered field under all permutations.
  static constexpr int kUnlisted = -1;

  std::vector<int> point;  // by operator
  std::vector<int> orbit;  // by operator: a number that it shares with its images and their negatives
  std::size_t points = 0;
  std::vector<Permutation> generators;  // of the points

  static bool is_negative(int point) { return point % 3 == 1; }
  static int with_either_sign(int point) { return point - point % 3 + 2; }
};

// The generators are those of symmetry_group. Operators count as equal only if every bit agrees.
OperatorOrbits operator_orbits(const Space& space, const std::vector<Operator>& operators,
                               const std::vector<Permutation>& generators);

}  // namespace qprobe
