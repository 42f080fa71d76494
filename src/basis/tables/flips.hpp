// A flip is a product of X on some two-level modes, such as one coupling of an Ising model along x. Where the
// modes conserve parity at most, it reads amplitude i ^ mask for amplitude i. A sum of flips is then diagonal
// after a Walsh-Hadamard transform, so many of them are taken out of the kernel's tables.
#pragma once

#include <optional>

#include "basis/basis.hpp"
#include "basis/tables/split_operator.hpp"

namespace qprobe {

inline constexpr std::int64_t kFewestToTransform = 1 << 11;  // amplitudes of a rank
// The transform takes as long as so many flips in the tables would, for each bit of an amplitude's index.
inline constexpr double kFlipsForEachBit = 1.5;

struct Flip {
  std::uint64_t mask = 0;
  double value = 0.0;
};

// The terms of an operator that stay within one charge sector.
struct SectorTerms {
  std::vector<Flip> flips;  // none leaves a rank, and every rank has the same power of two of amplitudes
  SplitOperator rest;
};

// Nothing if the flips are too few to repay the transform.
std::optional<SectorTerms> take_flips(const Operator& op, const Cut& cut, const Basis& basis);

// What that leaves for the tables of one rank that holds a sector of so many states.
std::optional<Operator> without_flips(const Operator& op, const ChargeRule& rule, double states);

// Like take_flips, but with all the terms as the rest where that gives nothing.
SectorTerms sector_terms(const Operator& op, const Cut& cut, const Basis& basis);

}  // namespace qprobe
