#include "hilbert/basis_order.hpp"

#include <algorithm>
#include <map>

namespace qprobe {
namespace {

// Whether the modes after `mode` could still bring these counts to the selection; exact after the last mode.
bool within_reach(const Space& space, const Selection& selection, int mode, const Counts& counts) {
  if (mode + 1 == space.modes()) return selection.admits(counts);
  Counts room{};
  for (int species = 0; species < space.modes_per_site(); ++species) {
    const int passed = (mode - species + space.modes_per_site()) / space.modes_per_site();
    room[species] = (space.sites - passed) * (space.levels - 1);
  }
  return std::ranges::all_of(selection.conditions, [&](const Selection::Condition& condition) {
    int missing_low = condition.value - condition.form.of(counts);
    int missing_high = missing_low;
    for (std::size_t species = 0; species < room.size(); ++species) {
      const int change = condition.form.weights[species] * room[species];
      (change > 0 ? missing_low : missing_high) -= change;
    }
    return condition.form.modulus != 0 || (missing_low <= 0 && missing_high >= 0);
  });
}

}  // namespace

Selection within(Selection selection, const ChargeRule& rule, const Charge& charge) {
  for (std::size_t i = 0; i < rule.forms.size(); ++i)
    selection.conditions.push_back({rule.forms[i], charge[i]});
  return selection;
}

BasisOrder::BasisOrder(const Space& space, const Selection& selection)
    : levels_(space.levels), layers_(space.modes()) {
  std::vector<Counts> nodes{Counts{}};  // the counts of one prefix of each
  for (int mode = 0; mode < space.modes(); ++mode) {
    std::map<std::vector<int>, int> numbers;
    std::vector<Counts> next;
    for (Counts counts : nodes) {
      for (int level = 0; level < levels_; ++level, ++counts[space.species(mode)]) {
        Edge& edge = layers_[mode].emplace_back();
        if (!within_reach(space, selection, mode, counts)) continue;
        std::vector<int> values;
        for (const auto& condition : selection.conditions) values.push_back(condition.form.of(counts));
        const auto [entry, added] = numbers.try_emplace(std::move(values), next.size());
        if (added) next.push_back(counts);
        edge.node = entry->second;
      }
    }
    nodes = std::move(next);
  }
  std::vector<std::int64_t> completions(nodes.size(), 1);
  for (auto layer = layers_.rbegin(); layer != layers_.rend(); ++layer) {
    std::vector<std::int64_t> sums(layer->size() / levels_);
    for (std::size_t i = 0; i < layer->size(); ++i) {
      Edge& edge = (*layer)[i];
      if (edge.node >= 0 && completions[edge.node] == 0) edge.node = -1;
      edge.before = sums[i / levels_];
      if (edge.node >= 0) sums[i / levels_] += completions[edge.node];
    }
    completions = std::move(sums);
  }
  size_ = completions.front();
}

std::int64_t BasisOrder::index(std::span<const int> levels) const {
  std::int64_t index = 0;
  int node = 0;
  for (std::size_t mode = 0; mode < layers_.size(); ++mode) {
    const Edge& edge = layers_[mode][node * levels_ + levels[mode]];
    if (edge.node < 0) return -1;
    index += edge.before;
    node = edge.node;
  }
  return index;
}

std::vector<int> BasisOrder::levels(std::int64_t index) const {
  std::vector<int> levels;
  int node = 0;
  for (const std::vector<Edge>& layer : layers_) {
    const std::span<const Edge> edges =
        std::span(layer).subspan(static_cast<std::size_t>(node) * levels_, levels_);
    int level = levels_ - 1;
    while (edges[level].node < 0 || edges[level].before > index) --level;
    levels.push_back(level);
    index -= edges[level].before;
    node = edges[level].node;
  }
  return levels;
}

}  // namespace qprobe
