// What tells one envelope from another on every machine.
#pragma once

#include <cstdint>

#include "model/expression/formula.hpp"

namespace qprobe {

// Of a formula that to_envelope accepts. Round-off, the names of parameters and the order of two factors or
// terms leave it unchanged. Tables store it, so it never changes.
std::uint64_t envelope_digest(const Formula& formula, const Scope& scope);

}  // namespace qprobe
