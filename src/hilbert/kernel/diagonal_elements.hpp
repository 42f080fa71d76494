// Matrix elements of many diagonal operators from one pass over the amplitudes. The products conj(a) b are
// summed along rows and, weighted by each left monomial, along columns; every term then reads off those sums.
#pragma once

#include <set>

#include "hilbert/rank_context.hpp"

namespace qprobe {

// Adds this rank's share of <kets[a]| op |kets[b]>, in these charge sectors, to each matrix's upper triangle.
void add_diagonal_elements(std::span<const std::pair<const Operator*, Matrix*>> operators,
                           std::span<const Ket* const> kets, const std::set<Charge>& charges);

}  // namespace qprobe
