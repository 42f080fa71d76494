// A term on the most significant modes reads a whole vector from other ranks, and a transverse field has one
// for each doubling of the ranks. Transposing moves two vectors for them all. Rows that differ only in those
// modes form a cluster, which is sent to one rank, multiplied there, and sent back.
#pragma once

#include "basis/tables/tables.hpp"

namespace qprobe {

// For a product within one charge sector. It is the same on every rank. `top_modes` is 0 if it does not pay.
Transposition choose_transposition(const SplitOperator& op, Layout& layout, const Basis& basis);

// Takes from the tables of these rows, before they are localised, the terms that read another rank's row of
// the same cluster.
TransposedRows take_transposed_terms(const Transposition& way, const Cut& cut, const Basis& basis,
                                     const std::vector<RowRange>& ranges, Tables& tables);

// What a rank receives for it, in its own shares of the state.
inline double transposed_load(const Transposition& way, const Basis& basis) {
  return way.top_modes == 0 ? 0.0 : 2.0 - 2.0 / basis.owners();
}

}  // namespace qprobe
