// Connected sectors: the joint cumulants (Kubo 1962), in which every slot keeps its bracket. A block of
// slots that starts with a commutator vanishes, being the trace of a commutator.
#pragma once

#include <span>
#include <vector>

#include "experiment/estimation/sectors.hpp"

namespace qprobe {

// The entries of a row of times or operators that belong to a subset of the slots. That is a bit mask, with
// the latest slot most significant, as in a sector's index.
template <class T>
std::vector<T> within(std::span<const T> row, std::size_t subset) {
  std::vector<T> entries;
  for (std::size_t slot = 0; slot < row.size(); ++slot) {
    if (((subset >> (row.size() - 1 - slot)) & 1U) != 0) entries.push_back(row[slot]);
  }
  return entries;
}

struct MeasuredOrder {
  const Series* series = nullptr;
  const SectorEstimate* estimate = nullptr;
};

// The connected sectors of the last order in `orders`, which holds orders 1, 2, ... Errors and biases are
// propagated linearly. NaN where a lower order that is needed is unresolved or was not measured.
SectorEstimate connected_sectors(std::span<const MeasuredOrder> orders);

}  // namespace qprobe
