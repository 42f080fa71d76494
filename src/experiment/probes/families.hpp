// The built-in families of probes (docs/explanation/probes.md). Each has the fewest setups that reach its
// sectors.
#pragma once

#include <string>
#include <vector>

#include "base/array.hpp"

namespace qprobe {

// A setting without its couplings.
struct Setup {
  std::vector<Complex> prepare;
  std::vector<std::string> channels;  // by slot, latest first
  std::string readout;

  bool reads_matter() const { return readout == "matter"; }
};

// A qubit per slot. Each setup sees one sector, and its signal is odd in every coupling.
std::vector<Setup> product_setups(std::size_t order);
std::vector<Setup> ghz_setups(std::size_t order);

// One qubit, coupled through a projector; each setup sees the real or imaginary part of one string. A
// latest window that overlaps another takes twice the setups.
std::vector<Setup> single_setups(std::size_t order, bool latest_overlaps = false);

// One qubit, coupled through Pauli operators: a setup for each sector that those can see.
std::vector<Setup> single_traceless_setups(std::size_t order);

// A fermion mode per slot, at an even order. The modes start empty and come before the matter's in the
// Jordan-Wigner order, which makes them qubits whose channels anticommute. Each setup sees one sector.
std::vector<Setup> tunnelling_setups(std::size_t order);

// No qubit: the matter is driven and then measured.
std::vector<Setup> classical_setups(std::size_t order);

}  // namespace qprobe
