// Connected sectors: the joint cumulants (Kubo 1962), in which every slot keeps its bracket. A block of
// slots that starts with a commutator vanishes, being the trace of a commutator.
#pragma once

#include <vector>

#include "experiment/estimation/sectors.hpp"

namespace qprobe {

struct MeasuredOrder {
  const Series* series = nullptr;
  const SectorEstimate* estimate = nullptr;
};

// Those of the last order in `orders`, which holds orders 1, 2, ... Errors and biases are propagated
// linearly. NaN where a lower order that is needed is unresolved or was not measured.
SectorEstimate connected_sectors(std::span<const MeasuredOrder> orders);

}  // namespace qprobe
