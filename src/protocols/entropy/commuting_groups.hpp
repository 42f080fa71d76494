// Sets of commuting operators that one shot measures together: a field on each spin, and a pairing of all
// Majorana fields. The product of any subset is a monomial of the region.
#pragma once

#include "protocols/entropy/monomials.hpp"

namespace qprobe {

using CommutingGroup = std::vector<FieldMonomial>;  // by their first fields

// The operators of a group.
std::size_t group_size(const RegionFields& fields);

// Few groups that hold every monomial. For fermions at order 2, and at full order for spins, the fewest.
std::vector<CommutingGroup> covering_groups(const RegionFields& fields);

// Those, and random ones: all that there are, or a large fixed selection.
std::vector<CommutingGroup> random_groups(const RegionFields& fields);

bool holds(const RegionFields& fields, const CommutingGroup& group, const FieldMonomial& monomial);

}  // namespace qprobe
