#include "model/sites/trellis.hpp"

#include <algorithm>
#include <iterator>
#include <map>

#include "base/errors.hpp"

namespace qprobe {
namespace {

constexpr std::size_t kMostTrellisWork = 10'000'000;  // about a second

using Barred = std::vector<int>;  // positions, ascending

Barred later_rivals(const Space& space, int mode, const std::vector<int>& position_of) {
  Barred later;
  for (const int rival : space.rivals(mode)) {
    if (position_of[rival] > position_of[mode]) later.push_back(position_of[rival]);
  }
  std::ranges::sort(later);
  return later;
}

void keep_distinct(std::vector<int>& states) {
  std::ranges::sort(states);
  states.erase(std::unique(states.begin(), states.end()), states.end());
}

}  // namespace

Trellis::Trellis(const Space& space, std::span<const int> modes) : layers_(modes.size()) {
  std::vector<int> position_of(space.modes(), -1);
  for (int position = 0; position < std::ssize(modes); ++position) position_of[modes[position]] = position;
  std::map<Barred, int> states{{{}, 0}};
  std::size_t work = 0;
  for (int position = 0; position < std::ssize(modes); ++position) {
    Layer& layer = layers_[position] = {space.excluding_level(modes[position])};
    layer.next.assign(states.size(), {-1, -1});
    const Barred added = later_rivals(space, modes[position], position_of);
    std::map<Barred, int> reached;
    const auto step = [&](int from, int how, Barred to) {
      work += 8 + to.size();
      layer.next[from][how] = reached.try_emplace(std::move(to), reached.size()).first->second;
      layer.reverse.push_back({layer.next[from][how], from});
    };
    for (const auto& [barred, state] : states) {
      const bool is_barred = !barred.empty() && barred.front() == position;
      step(state, 0, {barred.begin() + (is_barred ? 1 : 0), barred.end()});
      if (is_barred || layer.excluding_level < 0) continue;
      Barred more;
      std::ranges::set_union(barred, added, std::back_inserter(more));
      step(state, 1, std::move(more));
    }
    if (work > kMostTrellisWork) {
      throw InputError(
          "the blockade ties too many sites together to count their configurations; use a narrower lattice "
          "whose shortest side comes last in shape, or number neighbouring sites close together");
    }
    std::ranges::sort(layer.reverse);
    states = std::move(reached);
  }
}

std::vector<std::vector<int>> Trellis::after(std::size_t first, std::size_t last, int state) const {
  std::vector<std::vector<int>> found(last - first + 1);
  found.front() = {state};
  for (std::size_t position = first; position < last; ++position) {
    std::vector<int>& reached = found[position + 1 - first];
    for (const int from : found[position - first]) {
      for (const int to : layers_[position].next[from]) {
        if (to >= 0) reached.push_back(to);
      }
    }
    keep_distinct(reached);
  }
  return found;
}

std::vector<std::vector<int>> Trellis::before(std::size_t first, std::size_t last, int state) const {
  std::vector<std::vector<int>> found(last - first + 1);
  found.back() = {state};
  for (std::size_t position = last; position-- > first;) {
    const auto& steps = layers_[position].reverse;
    for (const int to : found[position + 1 - first]) {
      auto step = std::ranges::lower_bound(steps, std::array{to, 0});
      for (; step != steps.end() && (*step)[0] == to; ++step) found[position - first].push_back((*step)[1]);
    }
    keep_distinct(found[position - first]);
  }
  return found;
}

}  // namespace qprobe
