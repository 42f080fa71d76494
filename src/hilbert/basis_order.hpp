// The selected basis states in the order that users see: mode 0 most significant, levels ascending. Unlike
// the order within a Ket it does not depend on the layout. States are counted, never listed.
//
//   const std::int64_t row = BasisOrder(space, selection).index(levels);
#pragma once

#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include "basis/configurations.hpp"

namespace qprobe {

class BasisOrder {
 public:
  // There must be at least one selected state, and fewer than 2^53.
  BasisOrder(const Space& space, const Selection& selection) : table_(table_of(space, selection)) {}

  std::int64_t size() const { return table_.size(); }

  // -1 if the state is not selected.
  std::int64_t index(std::span<const int> levels) const {
    Configurations::Ranker ranker(table_);
    for (int mode = 0; mode < std::ssize(levels); ++mode) ranker.add(mode, levels[mode]);
    return ranker.has_whole_charge() ? ranker.index() : -1;
  }

  std::vector<int> levels(std::int64_t index) const {
    Configuration state;
    table_.decode(index, state);
    return state.levels;
  }

  // Calls visit(row, element) for each term that leads from the state `column` to a selected state.
  void for_each_element(const Operator& op, std::int64_t column, const auto& visit) const {
    std::vector<int> state = levels(column);
    for (const Term& term : op.terms()) {
      const double amplitude = weight(op.space(), term, state);
      if (amplitude == 0.0) continue;
      for (const Factor& factor : term.factors) state[factor.mode] += factor.shift;
      if (const std::int64_t row = index(state); row >= 0) visit(row, term.coefficient * amplitude);
      for (const Factor& factor : term.factors) state[factor.mode] -= factor.shift;
    }
  }

 private:
  static Configurations table_of(const Space& space, const Selection& selection) {
    std::vector<int> modes(space.modes());
    std::iota(modes.begin(), modes.end(), 0);
    const auto [rule, charge] = as_charge_sector(space, selection);
    return {space, rule, modes, charge};
  }

  Configurations table_;
};

}  // namespace qprobe
