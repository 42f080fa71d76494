// Random kets on the selected states of a charge sector. Each amplitude is keyed by its place in the whole
// vector, so none repeats from rank to rank and any number of ranks gives the same ket. Not normalised.
#pragma once

#include "hilbert/basis_order.hpp"
#include "hilbert/hilbert.hpp"

namespace qprobe {

// For eigensolvers. Different attempts give independent kets.
Ket start_vector(const Hilbert& hilbert, const Charge& charge, const Selection& selection,
                 std::uint64_t attempt);

// For typicality: the state with index i in `order` has the amplitude exp(2 pi i u), with u the first uniform
// number of (seed, Purpose::Typicality) at the counter (vector, i, 0, 0). People publish
// their seeds, so this never changes.
Ket random_phases(const Hilbert& hilbert, const Charge& charge, const BasisOrder& order, std::uint64_t seed,
                  std::uint64_t vector);

}  // namespace qprobe
