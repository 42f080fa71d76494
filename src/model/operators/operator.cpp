#include "model/operators/operator.hpp"

#include <algorithm>
#include <cmath>

namespace qprobe {
namespace {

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

// Whether it leads only from, or only to, states in which two rivals both take their excluding levels.
bool needs_excluded_state(const Space& space, const Term& term) {
  for (const bool after : {false, true}) {
    std::vector<int> forced;
    for (const Factor& factor : term.factors) {
      const int excluding = space.excluding_level(factor.mode);
      if (excluding < 0 || weight(space, factor, 1 - excluding - (after ? factor.shift : 0)) != 0.0) continue;
      const auto is_forced = [&](int rival) { return std::ranges::count(forced, rival) > 0; };
      if (!forced.empty() && std::ranges::any_of(space.rivals(factor.mode), is_forced)) return true;
      forced.push_back(factor.mode);
    }
  }
  return false;
}

}  // namespace

Complex without_round_off(Complex sum, double parts) {
  if (!std::isfinite(parts)) return sum;
  const auto clear = [&](double part) { return std::abs(part) <= kRoundOff * parts ? 0.0 : part; };
  return {clear(sum.real()), clear(sum.imag())};
}

double weight(const Space& space, const Factor& factor, int level) {
  const Mode& mode = space.mode(factor.mode);
  const auto [low, high] = std::minmax({level, level + factor.shift});
  return low < 0 || high >= mode.size() ? 0.0 : mode.weight(mode.size(), low, high, factor.power);
}

double weight(const Space& space, const Term& term, std::span<const int> levels) {
  double product = 1.0;
  for (const Factor& factor : term.factors) {
    product *= weight(space, factor, levels[factor.mode]);
    if (product == 0.0) break;
    if (anticommutes(space, factor) && space.is_odd_before(factor.mode, levels)) product = -product;
  }
  return product;
}

double norm_of(const Space& space, const Term& term) {
  double norm = std::abs(term.coefficient);
  for (const Factor& factor : term.factors) {
    double largest = 0.0;
    for (int level = 0; level < space.mode(factor.mode).size(); ++level) {
      largest = std::max(largest, std::abs(weight(space, factor, level)));
    }
    norm *= largest;
  }
  return norm;
}

Operator::Operator(const Space& space, Complex constant) : space_(space) {
  if (constant != 0.0) terms_.push_back({constant, {}});
}

Operator::Operator(const Space& space, std::vector<Term> terms) : space_(space), terms_(std::move(terms)) {
  for (Term& term : terms_) {
    std::erase_if(term.factors, [](const Factor& factor) { return factor.shift == 0 && factor.power == 0; });
  }
  if (!std::ranges::is_sorted(terms_, {}, &Term::factors))
    std::ranges::stable_sort(terms_, {}, &Term::factors);
  combine(terms_, 0);
}

Operator& Operator::operator+=(const Operator& other) {
  if (space_.modes() == 0) space_ = other.space_;
  if (other.terms_.empty()) return *this;
  if (&other == this) return *this *= 2.0;
  const auto untouched =
      std::ranges::lower_bound(terms_, other.terms_.front().factors, {}, &Term::factors) - terms_.begin();
  const auto added = terms_.insert(terms_.end(), other.terms_.begin(), other.terms_.end());
  std::ranges::inplace_merge(terms_.begin() + untouched, added, terms_.end(), {}, &Term::factors);
  combine(terms_, untouched);
  return *this;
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
    return factor.power + std::abs(factor.shift) >= space_.mode(factor.mode).size();
  };
  Operator result = *this;
  std::erase_if(result.terms_, [&](const Term& term) {
    return std::ranges::any_of(term.factors, vanishes) ||
           (space_.is_constrained() && needs_excluded_state(space_, term));
  });
  return result;
}

// A term that acts on the top level alone does not count. It is left to the sweep, which sees whether that
// level fills.
bool Operator::cut_loses_raising_term() const {
  const auto is_lost = [&](const Factor& factor) {
    const Mode& mode = space_.mode(factor.mode);
    return mode.truncated && factor.power + factor.shift >= mode.size() && factor.power + 1 < mode.size();
  };
  return std::ranges::any_of(terms_,
                             [&](const Term& term) { return std::ranges::any_of(term.factors, is_lost); });
}

Complex Operator::coefficient_of(const std::vector<Factor>& factors) const {
  const auto found = std::ranges::lower_bound(terms_, factors, {}, &Term::factors);
  return found != terms_.end() && found->factors == factors ? found->coefficient : 0.0;
}

double Operator::largest_coefficient() const {
  double largest = 0.0;
  for (const Term& term : terms_) largest = std::max(largest, std::abs(term.coefficient));
  return largest;
}

bool Operator::is_hermitian() const {
  double largest = -1.0;
  for (const Term& term : terms_) {
    Term defect = adjoint_of(space_, term);
    defect.coefficient -= coefficient_of(defect.factors);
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

bool Operator::is_real() const {
  return std::ranges::all_of(terms_, [](const Term& term) { return term.coefficient.imag() == 0.0; });
}

bool Operator::is_even() const {
  return std::ranges::all_of(terms_, [&](const Term& term) { return fermions_in(space_, term) % 2 == 0; });
}

bool Operator::is_odd() const {
  return std::ranges::all_of(terms_, [&](const Term& term) { return fermions_in(space_, term) % 2 == 1; });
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

double energy_scale(const Operator& hamiltonian) {
  double sum = 0.0;
  for (const Term& term : hamiltonian.terms())
    sum += term.factors.empty() ? 0.0 : norm_of(hamiltonian.space(), term);
  return sum / 2.0;
}

Matrix dense(const Operator& op) {
  const Space& space = op.space();
  std::vector<std::ptrdiff_t> stride(space.modes());
  std::ptrdiff_t states = 1;
  for (int mode = space.modes() - 1; mode >= 0; --mode) {
    stride[mode] = states;
    states *= space.mode(mode).size();
  }
  Matrix matrix(states, states);
  std::vector<int> levels(space.modes());
  for (std::ptrdiff_t column = 0; column < states; ++column) {
    for (int mode = 0; mode < space.modes(); ++mode)
      levels[mode] = static_cast<int>(column / stride[mode] % space.mode(mode).size());
    for (const Term& term : op.terms()) {
      const double amplitude = weight(space, term, levels);
      if (amplitude == 0.0) continue;
      std::ptrdiff_t row = column;
      for (const Factor& factor : term.factors) row += factor.shift * stride[factor.mode];
      matrix(row, column) += term.coefficient * amplitude;
    }
  }
  return matrix;
}

}  // namespace qprobe
