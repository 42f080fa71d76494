// Times the kernel on this machine, without MPI.
#pragma once

#include "model/operators/charges.hpp"

namespace qprobe {

// The seconds for one step of a Chebyshev series on a complex ket of one charge sector, as the median of some
// tries.
double time_product(const Operator& hamiltonian, const ChargeRule& rule, const Charge& charge);

}  // namespace qprobe
