// The lower orders inside a correlator. A subset of slots is a bit mask, the latest slot most significant
// as in a sector's index.
#pragma once

#include <span>
#include <vector>

namespace qprobe {

// The entries of a row of times or operators that belong to the subset.
template <class T>
std::vector<T> within(std::span<const T> row, std::size_t subset) {
  std::vector<T> entries;
  for (std::size_t slot = 0; slot < row.size(); ++slot) {
    if (((subset >> (row.size() - 1 - slot)) & 1U) != 0) entries.push_back(row[slot]);
  }
  return entries;
}

}  // namespace qprobe
