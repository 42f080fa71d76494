// The sections of a run file, each read into its part of the plan.
#pragma once

#include "base/digest.hpp"
#include "input/plan.hpp"
#include "input/values/reader.hpp"

namespace qprobe::run_file {

using Bonds = std::vector<std::pair<int, int>>;

// The sites of a run file, and the bonds between them.
struct Lattice {
  Geometry geometry;
  std::vector<int> shape;  // empty for a graph
  Bonds bonds;             // between neighbours, or as listed

  // A pair that the offset reaches both ways is one bond; one that leaves the lattice or stays put is none.
  Bonds bonds_along(const std::vector<int>& offset) const;
};

Lattice read_lattice(Reader& reader, const Entry& entry);
Bonds read_bonds(Reader& reader, const Entry& entry, int sites);

Space read_space(Reader& reader, const Entry& matter, int sites);
Operator read_hamiltonian(Reader& reader, const Entry& matter, const Lattice& lattice, const Space& space);
// The Hamiltonian that prepares the state must conserve it; a slight mismatch is removed from the plan.
Selection read_sector(Reader& reader, const Entry& sector, Plan& plan);

// These two add to `extras` what the plan's hash must cover but the plan does not hold as values.
void read_state(Reader& reader, const Entry& root, const Lattice& lattice, Plan& plan, Digest& extras);
void read_protocol(Reader& reader, const Entry& protocol, Plan& plan, Digest& extras);

// Sets both of the plan's hashes.
void set_hashes(Plan& plan, const Digest& extras);

// Adds /parameters/NAME unless a parameter has that name.
template <class T>
void record_setting(Plan& plan, const std::string& name, T value) {
  if (!plan.parameters.contains("/parameters/" + name))
    plan.parameters.put_scalar("/parameters/" + name, value);
}

}  // namespace qprobe::run_file
