// The charge sectors in which an eigensolver looks for a level.
#pragma once

#include <algorithm>
#include <cmath>

#include "hilbert/hilbert.hpp"

namespace qprobe {

struct SearchedSector {
  Charge charge;
  double states = 0.0;  // that are selected
};

// The largest come first: they are the likeliest to hold the level, which then rules the others out.
inline std::vector<SearchedSector> sectors_to_search(const Hilbert& hilbert, const Selection& selection) {
  std::vector<SearchedSector> sectors;
  for (const Charge& charge : charges_in(hilbert.space(), hilbert.rule(), selection)) {
    sectors.push_back(
        {charge, std::round(selected_states(hilbert.space(), within(selection, hilbert.rule(), charge)))});
  }
  std::ranges::stable_sort(sectors, std::greater(), &SearchedSector::states);
  return sectors;
}

}  // namespace qprobe
