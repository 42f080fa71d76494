// Copies a ket that is spread over all ranks to each group of them, by messages.
#pragma once

#include "hilbert/hilbert.hpp"

namespace qprobe {

// Collective on the ket's ranks. Each passes the Hilbert space of its own group, which differs from the ket's
// only in its communicator.
Ket regrouped(const Ket& ket, const Hilbert& group);

}  // namespace qprobe
