// Limits on the expansion of expressions, so that a runaway one is refused before it fills the memory.
#pragma once

#include <cstddef>

namespace qprobe {

inline constexpr std::size_t kMaxTerms = 2'000'000;
inline constexpr std::size_t kMaxFactors = 12'000'000;  // over all terms of an operator
inline constexpr std::size_t kMaxSteps = 60'000'000;

// Counts steps of work: one for each arithmetic operation, and for each term and factor written.
class Budget {
 public:
  // Throws InputError past kMaxSteps.
  void spend(std::size_t steps) {
    spent_ += steps;
    if (spent_ > kMaxSteps) refuse();
  }
  double share_left() const { return 1.0 - static_cast<double>(spent_) / kMaxSteps; }

 private:
  [[noreturn]] static void refuse();
  std::size_t spent_ = 0;
};

// Throws InputError past kMaxTerms or kMaxFactors.
void require_terms_within_limit(std::size_t terms, std::size_t factors);

}  // namespace qprobe
