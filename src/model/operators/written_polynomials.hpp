// The Chebyshev polynomials of polynomial_basis.hpp, multiplied out as operators. Applying a pair operator
// twice visits charge sectors that its square never reaches, and in a dilute system those are vast.
#pragma once

#include <vector>

#include "model/operators/operator_spectrum.hpp"

namespace qprobe {

// Whether the polynomials are few, short and exact as expressions.
bool can_write_polynomials(const Operator& op, const OperatorSpectrum& spectrum);

// T_1, T_2, ..., one fewer than the eigenvalues.
std::vector<Operator> write_polynomials(const Operator& op, const OperatorSpectrum& spectrum);

}  // namespace qprobe
