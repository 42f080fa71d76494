// The expression language of run files (docs/reference/expressions.md). Mistakes throw InputError.
//
//   const Operator channel = parse_operator("(1 - X(0))/2", Space::qubits(1));
#pragma once

#include <string_view>

#include "model/operators/operator.hpp"

namespace qprobe {

// An expression without parameters.
Operator parse_operator(std::string_view text, const Space& space);

}  // namespace qprobe
