#include "model/operators/budget.hpp"

#include <fmt/core.h>

#include "base/errors.hpp"

namespace qprobe {

void Budget::refuse() {
  throw InputError(fmt::format(
      "expanding the terms takes more than the limit of {} steps; use fewer sites, nested sums or powers",
      kMaxSteps));
}

void require_terms_within_limit(std::size_t terms, std::size_t factors) {
  if (terms <= kMaxTerms && factors <= kMaxFactors) return;
  throw InputError(fmt::format(
      "the expression expands past the limit of {} terms or {} factors; use lower powers or shorter products",
      kMaxTerms, kMaxFactors));
}

}  // namespace qprobe
