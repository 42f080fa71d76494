#include "model/operators/operator.hpp"

#include <algorithm>
#include <cmath>

#include "model/operators/factors.hpp"

namespace qprobe {
namespace {

bool precedes(const Term& left, const Term& right) {
  return left.factors < right.factors;
}

// Adds up equal neighbours among the sorted terms from `first` on.
void combine(std::vector<Term>& terms, std::size_t first) {
  std::size_t kept = first;
  for (std::size_t begin = first, end = first; begin < terms.size(); begin = end) {
    Complex sum = 0.0;
    double parts = 0.0;
    for (; end < terms.size() && terms[end].factors == terms[begin].factors; ++end) {
      sum += terms[end].coefficient;
      parts += std::abs(terms[end].coefficient.real()) + std::abs(terms[end].coefficient.imag());
    }
    terms[begin].coefficient = without_round_off(sum, parts);
    if (terms[begin].coefficient != 0.0) std::swap(terms[kept++], terms[begin]);
  }
  terms.resize(kept);
}

std::ptrdiff_t fermions_in(const Space& space, const Term& term) {
  return std::ranges::count_if(term.factors,
                               [&](const Factor& factor) { return anticommutes(space, factor); });
}

Term adjoint_of(const Space& space, Term term) {
  for (Factor& factor : term.factors) factor.shift = -factor.shift;
  // Reversing n fermion operators takes n (n - 1) / 2 exchanges.
  term.coefficient = std::conj(term.coefficient) * (fermions_in(space, term) % 4 >= 2 ? -1.0 : 1.0);
  return term;
}

}  // namespace

Operator::Operator(const Space& space, Complex constant) : space_(space) {
  if (constant != 0.0) terms_.push_back({constant, {}});
}

Operator::Operator(const Space& space, std::vector<Term> terms) : space_(space), terms_(std::move(terms)) {
  for (Term& term : terms_) {
    std::erase_if(term.factors, [](const Factor& factor) { return factor.shift == 0 && factor.power == 0; });
  }
  if (!std::is_sorted(terms_.begin(), terms_.end(), precedes)) {
    std::stable_sort(terms_.begin(), terms_.end(), precedes);
  }
  combine(terms_, 0);
}

Operator Operator::factor(const Space& space, const Factor& factor) {
  return {space, std::vector<Term>{{1.0, {factor}}}};
}

Operator& Operator::operator+=(const Operator& other) {
  if (space_.sites == 0) space_ = other.space_;
  if (other.terms_.empty()) return *this;
  if (&other == this) return *this *= 2.0;
  const auto untouched =
      std::lower_bound(terms_.begin(), terms_.end(), other.terms_.front(), precedes) - terms_.begin();
  const auto added = terms_.insert(terms_.end(), other.terms_.begin(), other.terms_.end());
  std::inplace_merge(terms_.begin() + untouched, added, terms_.end(), precedes);
  combine(terms_, untouched);
  return *this;
}

Operator& Operator::operator-=(const Operator& other) {
  return *this += Complex(-1.0) * other;
}

Operator& Operator::operator*=(Complex factor) {
  for (Term& term : terms_) term.coefficient *= factor;
  combine(terms_, 0);
  return *this;
}

Operator Operator::adjoint() const {
  std::vector<Term> terms;
  terms.reserve(terms_.size());
  for (const Term& term : terms_) terms.push_back(adjoint_of(space_, term));
  return {space_, std::move(terms)};
}

Operator Operator::cut() const {
  const auto vanishes = [&](const Factor& factor) {
    return factor.power + std::abs(factor.shift) >= space_.levels;
  };
  Operator result = *this;
  std::erase_if(result.terms_, [&](const Term& term) { return std::ranges::any_of(term.factors, vanishes); });
  return result;
}

double Operator::largest_coefficient() const {
  double largest = 0.0;
  for (const Term& term : terms_) largest = std::max(largest, std::abs(term.coefficient));
  return largest;
}

double Operator::hermitian_mismatch() const {
  return (*this - adjoint()).largest_coefficient();
}

bool Operator::is_hermitian() const {
  double largest = -1.0;
  for (const Term& term : terms_) {
    Term defect = adjoint_of(space_, term);
    const auto partner = std::lower_bound(terms_.begin(), terms_.end(), defect, precedes);
    if (partner != terms_.end() && partner->factors == defect.factors)
      defect.coefficient -= partner->coefficient;
    if (std::abs(defect.coefficient) <= 1e-12 * std::abs(term.coefficient)) continue;
    // Cancellation in several stages can leave round-off that only the larger terms explain.
    if (largest < 0.0) {
      for (const Term& other : terms_) largest = std::max(largest, norm_of(space_, other));
    }
    const double norm = norm_of(space_, defect);
    if (!(norm > 0.0 && norm <= kRoundOff * largest)) return false;
  }
  return true;
}

bool Operator::is_diagonal() const {
  return std::ranges::all_of(terms_, [](const Term& term) {
    return std::ranges::all_of(term.factors, [](const Factor& factor) { return factor.shift == 0; });
  });
}

bool Operator::is_even() const {
  return std::ranges::all_of(terms_, [&](const Term& term) { return fermions_in(space_, term) % 2 == 0; });
}

std::vector<int> Operator::support() const {
  std::vector<int> modes;
  for (const Term& term : terms_) {
    for (const Factor& factor : term.factors) modes.push_back(factor.mode);
  }
  std::ranges::sort(modes);
  modes.erase(std::unique(modes.begin(), modes.end()), modes.end());
  return modes;
}

Operator operator+(Operator left, const Operator& right) {
  left += right;
  return left;
}

Operator operator-(Operator left, const Operator& right) {
  left -= right;
  return left;
}

Operator operator*(Complex factor, Operator right) {
  right *= factor;
  return right;
}

Matrix dense(const Operator& op) {
  const Space& space = op.space();
  std::vector<std::ptrdiff_t> stride(space.modes());
  std::ptrdiff_t states = 1;
  for (int mode = space.modes() - 1; mode >= 0; --mode) {
    stride[mode] = states;
    states *= space.levels;
  }
  Matrix matrix(states, states);
  std::vector<int> level(space.modes());
  std::vector<int> below(space.modes());  // particles in the earlier modes
  for (std::ptrdiff_t column = 0; column < states; ++column) {
    for (int mode = 0; mode < space.modes(); ++mode) {
      level[mode] = static_cast<int>(column / stride[mode] % space.levels);
      below[mode] = mode == 0 ? 0 : below[mode - 1] + level[mode - 1];
    }
    for (const Term& term : op.terms()) {
      double amplitude = 1.0;
      std::ptrdiff_t row = column;
      for (const Factor& factor : term.factors) {
        amplitude *= weight(space, factor, level[factor.mode]);
        if (amplitude == 0.0) break;
        if (anticommutes(space, factor) && below[factor.mode] % 2 == 1) amplitude = -amplitude;
        row += factor.shift * stride[factor.mode];
      }
      if (amplitude != 0.0) matrix(row, column) += term.coefficient * amplitude;
    }
  }
  return matrix;
}

}  // namespace qprobe
