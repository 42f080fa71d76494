// The keys `site` and `blockade` of [matter], and the ways to name a set of sites.
#pragma once

#include "input/values/reader.hpp"

namespace qprobe::run_file {

Space read_space(Reader& reader, const Entry& matter);

// Distinct sites in the order given; or "all", a type of site, or a sublattice's letter.
std::vector<int> read_sites(Reader& reader, const Entry& entry, const Space& space);

bool is_spin_half(const Site& site);

}  // namespace qprobe::run_file
