// Where the terms of a Hamiltonian or of a drive act: the keys on_bonds, on_sites, on_pairs and terms.
#pragma once

#include <functional>

#include "input/sections/lattice_keys.hpp"

namespace qprobe::run_file {

using Indices = decltype(Scope::indices);

// An expression, and a way to go through the values of its indices.
struct PlacedTerm {
  Entry term;
  std::function<void(const std::function<void(Indices)>&)> for_each_place;
};

// Visits each item of those keys in `table`. Refuses a table that has none of them and no drive; `what` names
// it then.
void for_each_term(Reader& reader, const Entry& table, const Cluster& cluster, const Space& space,
                   const std::string& what, const std::function<void(const PlacedTerm&)>& visit);

}  // namespace qprobe::run_file
