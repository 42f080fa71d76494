// Sites of different types in one space. Each type has its own meaning for the two counts of a level, and
// these must be given one meaning before they can add up to charges.
//
//   const Space kondo(with_common_counts({electron_site().site(2), spin_site().site(2)}), 8);
#pragma once

#include <vector>

#include "model/sites/site_type.hpp"

namespace qprobe {

// The counts become the first two, of the number of fermions, the spin and the number of bosons, that the
// sites have. All sites get the same charges, which differ only in their offsets.
std::vector<Site> with_common_counts(std::vector<Site> pattern);

}  // namespace qprobe
