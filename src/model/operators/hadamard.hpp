// The rotation of every spin 1/2 that exchanges X with Z, and reverses Y. It turns the product of all X into
// the parity of the down spins, which a basis can fix.
#pragma once

#include "model/operators/operator.hpp"

namespace qprobe {

// Throws InputError if the result has too many terms.
Operator with_x_and_z_exchanged(const Operator& op);
ProductState with_x_and_z_exchanged(ProductState state);

}  // namespace qprobe
