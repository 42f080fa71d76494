// The selected basis states in the order that users see: mode 0 most significant, levels ascending. Unlike
// the order within a Ket it does not depend on the layout. States are counted, never listed.
//
//   const std::int64_t row = BasisOrder(space, selection).index(levels);
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "model/operators/charges.hpp"

namespace qprobe {

// The selected states of one charge sector.
Selection within(Selection selection, const ChargeRule& rule, const Charge& charge);

class BasisOrder {
 public:
  BasisOrder(const Space& space, const Selection& selection);  // of fewer than 2^63 states

  std::int64_t size() const { return size_; }
  std::int64_t index(std::span<const int> levels) const;  // -1 if the state is not selected
  std::vector<int> levels(std::int64_t index) const;

 private:
  // A node stands for the prefixes that give the conditions the same values, an edge for the next level.
  struct Edge {
    int node = -1;            // in the next layer; -1 if no selected state goes this way
    std::int64_t before = 0;  // selected states that take a lower level here
  };
  int levels_;
  std::vector<std::vector<Edge>> layers_;  // by mode, then by node and level
  std::int64_t size_ = 0;
};

}  // namespace qprobe
