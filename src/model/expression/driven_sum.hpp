// Adds up expressions in the time t on the matter, as real functions of time that multiply fixed Hermitian
// operators. Equal functions share one operator, so a uniform field costs one product however many sites it
// has.
//
//   DrivenSum sum(space);
//   sum.add(Formula("cos(3*t) * X(0)"), scope, effort);
//   const std::vector<DrivenTerm> drive = sum.take(until, effort.budget, digest);
#pragma once

#include <map>
#include <vector>

#include "model/expression/curves.hpp"
#include "model/expression/formula.hpp"

namespace qprobe {

struct DrivenTerm {
  Operator op;
  Envelope envelope;  // 1 x 1, and zero before t = 0
};

class DrivenSum {
 public:
  explicit DrivenSum(const Space& space) : space_(space) {}

  // Returns whether the cut to the space's levels removed a term that adds quanta.
  bool add(const Formula& formula, const Scope& scope, Effort& effort);
  // Throws InputError unless the sum is finite, Hermitian and even in fermions from 0 to `until`. The digest
  // gains the functions, but not the operators.
  std::vector<DrivenTerm> take(double until, Budget& budget, Digest& digest);

 private:
  Space space_;
  Curves curves_;
  std::map<int, OperatorSum> sums_;  // by curve
};

}  // namespace qprobe
