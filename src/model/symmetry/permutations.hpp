// Groups of permutations, given by generators. Where random elements stand in for a group they come from a
// fixed sequence, and at worst generate a subgroup.
//
//   TupleOrbits orbits({{1, 2, 0}}, 3);  // the rotations of a triangle
//   std::vector<int> pair{2, 0};
//   orbits.make_canonical(pair, 2);      // {0, 1}, as for {0, 1} and {1, 2}
#pragma once

#include <cstddef>
#include <deque>
#include <random>
#include <span>
#include <vector>

namespace qprobe {

using Permutation = std::vector<int>;  // where each point goes

Permutation identity_permutation(std::size_t points);

// The generators themselves if they are few, and otherwise a few products of them.
std::vector<Permutation> few_generators(const std::vector<Permutation>& generators);

// All elements of the group, the identity first. If there are more than `most`, those of a subgroup.
std::vector<Permutation> subgroup_elements(const std::vector<Permutation>& generators, std::size_t points,
                                           std::size_t most);

// Finds one tuple of points to stand for each orbit, without listing the group or the orbit. The first point
// is moved to the root of its orbit, then the second by the elements that keep the first, and so on.
class TupleOrbits {
 public:
  TupleOrbits(const std::vector<Permutation>& generators, std::size_t points);

  // Applies one element of the group to all the points. The first `length` are the tuple.
  void make_canonical(std::span<int> points, std::size_t length);

 private:
  struct Subgroup {
    std::vector<Permutation> elements;  // random ones, which keep the paths to the roots short
    std::vector<int> step;              // by point: the element that leads towards its root; -1 at a root
    std::vector<int> orbit_size;        // by root
    std::vector<Subgroup*> stabiliser;  // by root, once it was needed
    std::vector<int> solved_roots;      // one for each distinct stabiliser
  };

  Subgroup& add_subgroup(std::vector<Permutation> elements);
  Subgroup& stabiliser_of(Subgroup& group, int root);

  std::size_t points_;
  std::mt19937 random_;             // NOLINT(bugprone-random-generator-seed)
  std::deque<Subgroup> subgroups_;  // the trivial group, the whole one, and then stabilisers
  std::size_t stored_ = 0;          // numbers
};

}  // namespace qprobe
