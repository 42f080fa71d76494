// The allowed configurations of a row of modes, as the paths through a layered graph. A state before a
// position stands for the later modes that the levels so far have excluded. Without rivals every layer has
// one state, and a ring under a blockade needs four.
//
//   for (std::size_t at = 0; at < levels.size() && state >= 0; ++at) state = trellis.next(at, state,
//   levels[at]);
#pragma once

#include <array>
#include <span>
#include <vector>

#include "model/sites/space.hpp"

namespace qprobe {

class Trellis {
 public:
  // Rivals outside the row are ignored. Throws InputError if the graph is too large to hold.
  Trellis(const Space& space, std::span<const int> modes);

  // Before a position. There is one at the start of the row, and one past its end.
  int states(std::size_t position) const {
    return position < layers_.size() ? static_cast<int>(layers_[position].next.size()) : 1;
  }
  int excluding_level(std::size_t position) const { return layers_[position].excluding_level; }
  // -1 if the level is excluded.
  int next(std::size_t position, int state, int level) const {
    return layers_[position].next[state][level == excluding_level(position) ? 1 : 0];
  }

  // By position from `first` to `last`, the states that lie on paths from one state, or to one; ascending.
  std::vector<std::vector<int>> after(std::size_t first, std::size_t last, int state) const;
  std::vector<std::vector<int>> before(std::size_t first, std::size_t last, int state) const;

 private:
  struct Layer {
    int excluding_level = -1;
    std::vector<std::array<int, 2>> next;     // by state: for the other levels, and for that one
    std::vector<std::array<int, 2>> reverse;  // each step as {to, from}, sorted
  };
  std::vector<Layer> layers_;
};

}  // namespace qprobe
