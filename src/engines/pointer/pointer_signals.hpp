// The signals of pointers, from a ket that each earlier slot has cut into eigenvectors of its operator. A
// pointer weighs every pair of a ket's part and a bra's by a function of their two eigenvalues, so all
// couplings and sectors share the same parts.
#pragma once

#include <map>
#include <tuple>

#include "engines/group_context.hpp"

namespace qprobe {

// What one slot made of the parts before it.
struct PartLevel {
  std::vector<double> values;
  std::vector<std::size_t> parents;
  std::size_t parent_count = 0;
};

class PointerSignals {
 public:
  // `levels` are by slot from the second latest, and `parts` are those of the first of them, at the latest
  // time. Collective.
  PointerSignals(GroupContext& group, const Series& series, std::size_t tuple,
                 const std::vector<PartLevel>& levels, const std::vector<Ket>& parts);

  // The mean of one shot, and of its square.
  std::pair<double, double> moments(const Setting& setting);

 private:
  // The mean of B^power in the latest slot, times the outcomes of the others or their squares.
  double weighed(const Setting& setting, std::size_t power, bool squared);
  double coupling(const Setting& setting, std::size_t slot) const;

  const Series& series_;
  std::size_t tuple_;
  const std::vector<PartLevel>& levels_;
  std::vector<Matrix> elements_;  // <part| B^power |part>
  // The sums over the largest level, which sectors share: by power, squared, commutator and coupling.
  std::map<std::tuple<std::size_t, bool, bool, double>, Matrix> first_sums_;
};

}  // namespace qprobe
