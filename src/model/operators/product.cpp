// Products of operators, from the algebra of each mode and the signs of exchanging fermions, within the
// limits of budget.hpp.
#include <fmt/core.h>

#include <algorithm>

#include "base/errors.hpp"
#include "model/operators/operator.hpp"

namespace qprobe {
namespace {

// Writes out products of terms, one mode at a time.
class ProductWriter {
 public:
  ProductWriter(const Space& space, Budget& budget) : space_(space), budget_(budget) {}

  void add_product(const Term& left, const Term& right) {
    const std::size_t length = left.factors.size() + right.factors.size();
    first_ = terms_.size();
    pay_for_term(length);
    terms_.push_back({left.coefficient * right.coefficient, {}});
    terms_.back().factors.reserve(length);
    auto next = left.factors.begin();
    // The odd factors on the left that the next factor from the right has to pass.
    auto ahead =
        std::ranges::count_if(left.factors, [&](const Factor& f) { return anticommutes(space_, f); });
    bool negative = false;
    for (const Factor& factor : right.factors) {
      const Factor* partner = nullptr;
      for (; next != left.factors.end() && next->mode <= factor.mode; ++next) {
        if (anticommutes(space_, *next)) --ahead;
        if (next->mode == factor.mode) {
          partner = &*next;
        } else {
          append(*next);
        }
      }
      if (anticommutes(space_, factor) && ahead % 2 == 1) negative = !negative;
      if (partner == nullptr) {
        append(factor);
      } else {
        append_product(*partner, factor, length);
      }
    }
    for (; next != left.factors.end(); ++next) append(*next);
    for (std::size_t i = first_; negative && i < terms_.size(); ++i) terms_[i].coefficient *= -1.0;
  }

  Operator finish() { return {space_, std::move(terms_)}; }

 private:
  void pay_for_term(std::size_t length) {
    budget_.spend(1 + length);
    factors_ += length;
    require_terms_within_limit(terms_.size(), factors_);
  }

  void append(const Factor& factor) {
    for (std::size_t i = first_; i < terms_.size(); ++i) terms_[i].factors.push_back(factor);
  }

  void append_product(const Factor& left, const Factor& right, std::size_t length) {
    const Mode& mode = space_.mode(left.mode);
    const std::vector<double> product = mode.product(mode.size(), left, right);
    budget_.spend(product.size() * product.size());
    const auto partial_begin = terms_.begin() + static_cast<std::ptrdiff_t>(first_);
    const std::vector<Term> partial(std::make_move_iterator(partial_begin),
                                    std::make_move_iterator(terms_.end()));
    terms_.resize(first_);
    factors_ -= partial.size() * length;
    for (int power = 0; power < std::ssize(product); ++power) {
      if (product[power] == 0.0) continue;
      const Factor factor{left.mode, left.shift + right.shift, power};
      for (const Term& term : partial) {
        pay_for_term(length);
        terms_.push_back({term.coefficient * product[power], term.factors});
        if (factor.shift != 0 || power != 0) terms_.back().factors.push_back(factor);
      }
    }
  }

  Space space_;
  Budget& budget_;
  std::vector<Term> terms_;
  std::size_t first_ = 0;  // terms from here on are still growing
  std::size_t factors_ = 0;
};

}  // namespace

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

Operator budgeted_product(const Operator& left, const Operator& right, Budget& budget) {
  ProductWriter writer(left.space(), budget);
  for (const Term& first : left.terms()) {
    for (const Term& second : right.terms()) writer.add_product(first, second);
  }
  return writer.finish();
}

Operator operator*(const Operator& left, const Operator& right) {
  Budget budget;
  return budgeted_product(left, right, budget);
}

}  // namespace qprobe
