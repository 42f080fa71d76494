// The key `lattice` of [matter]: a named lattice, the user's own unit cell, or a graph.
#pragma once

#include "input/values/reader.hpp"
#include "model/lattice/lattice.hpp"

namespace qprobe::run_file {

struct Cluster {
  Lattice lattice;
  Bonds bonds;  // between nearest neighbours, or as a graph lists them
};

Cluster read_lattice(Reader& reader, const Entry& entry);
Bonds read_bonds(Reader& reader, const Entry& entry, int sites);

// The pairs at the n-th shortest distance, each once. It warns of a shell that is nearly the next one.
Bonds bonds_of_shell(Reader& reader, const Entry& entry, const Lattice& lattice, int n);

// A Cartesian vector with a component for each direction of the lattice.
Point read_vector(Reader& reader, const Entry& entry);

}  // namespace qprobe::run_file
