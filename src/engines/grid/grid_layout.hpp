// How a task's strings become overlaps. Each form is cut at one of its factors into a ket and a bra that both
// grow from the eigenstate, as in <A B C> = <B U(-a) A psi | U(b) C psi>. One of the two is stored, and the
// other is streamed past the store, so every string is an element of one matrix <stored output | streamed
// output>.
#pragma once

#include <array>
#include <vector>

#include "engines/grid/grid_patterns.hpp"
#include "engines/grid/path_tree.hpp"
#include "engines/grid/string_weights.hpp"

namespace qprobe {

struct StringCut {
  std::size_t factor = 0;  // both sides evolve to its time,
  bool on_bra = true;      // and this says which of them applies it
  bool stores_bra = true;
  bool operator==(const StringCut&) const = default;
};

// What is chosen for a task when the sweep is scheduled.
struct GridChoices {
  std::vector<StringCut> cuts;  // by form
  bool stores_series = true;  // Chebyshev vectors may be stored, though they can be many more than the times
  bool samples_orbits = false;  // overlaps are taken on one basis state of each orbit
  bool operator==(const GridChoices&) const = default;

  // As Task::choices holds them.
  std::vector<std::size_t> encoded() const;
  static GridChoices decode(std::span<const std::size_t> numbers);
};

class GridLayout {
 public:
  // The patterns must outlive this.
  GridLayout(GridPatterns& patterns, const std::vector<StringForm>& forms,
             const std::vector<StringCut>& cuts);

  // About how many endings the layout would have, without making it.
  static double size(GridPatterns& patterns, const std::vector<StringForm>& forms,
                     const std::vector<StringCut>& cuts);

  // The string at a place among the task's samples and tuples, from the matrix of overlaps by stored output.
  Complex string(std::span<const Complex> overlaps, std::size_t form, std::size_t sample,
                 std::size_t tuple) const;

  PathTree stored;
  PathTree streamed;

 private:
  struct Side {
    const DelayPattern* delays = nullptr;
    const OperatorPattern* operators = nullptr;
    std::vector<std::pair<std::size_t, std::size_t>>
        endings;  // with their path, by group of delays and of operators

    std::size_t output(const PathTree& tree, std::size_t sample, std::size_t tuple) const;
  };
  static Side patterns_of(GridPatterns& patterns, const StringForm& steps);
  static Side add_side(GridPatterns& patterns, const StringForm& steps, PathTree& tree);

  std::vector<StringCut> cuts_;
  std::vector<std::array<Side, 2>> sides_;  // by form: stored, streamed
};

}  // namespace qprobe
