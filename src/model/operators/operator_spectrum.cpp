#include "model/operators/operator_spectrum.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <numeric>
#include <optional>
#include <set>

#include "base/errors.hpp"

namespace qprobe {
namespace {

constexpr std::size_t kMostEigenvalues = 64;
constexpr double kDenseStates = 256;
constexpr double kDenseStatesForBounds = 32;
constexpr double kDiagonalSteps = 2e7;
constexpr std::size_t kTermsToSquare = 256;
constexpr double kSame = 1e-11;

OperatorSpectrum from_values(std::vector<double> values) {
  std::ranges::sort(values);
  const double same = kSame * std::max(-values.front(), values.back());
  OperatorSpectrum spectrum{values.front(), values.back(), {}};
  for (const double value : values) {
    if (!spectrum.eigenvalues.empty() && value - spectrum.eigenvalues.back() <= same) continue;
    spectrum.eigenvalues.push_back(std::abs(value) <= 1e-3 * same ? 0.0 : value);
  }
  if (spectrum.eigenvalues.size() > kMostEigenvalues) spectrum.eigenvalues.clear();
  return spectrum;
}

// The spectrum of the sum or product of two operators on different modes.
OperatorSpectrum joined(const OperatorSpectrum& left, const OperatorSpectrum& right,
                        const std::function<double(double, double)>& join) {
  const bool known = !left.eigenvalues.empty() && !right.eigenvalues.empty();
  std::vector<double> values;
  for (const double x : known ? left.eigenvalues : std::vector{left.lowest, left.highest}) {
    for (const double y : known ? right.eigenvalues : std::vector{right.lowest, right.highest}) {
      values.push_back(join(x, y));
    }
  }
  OperatorSpectrum spectrum = from_values(std::move(values));
  if (!known) spectrum.eigenvalues.clear();
  return spectrum;
}

// The same operator on its own modes alone. Their order is kept, and with it the fermion algebra.
Operator compacted(const Space& space, std::vector<Term> terms) {
  const std::vector<int> modes = Operator(space, terms).support();
  for (Term& term : terms) {
    for (Factor& factor : term.factors) {
      factor.mode = static_cast<int>(std::ranges::lower_bound(modes, factor.mode) - modes.begin());
    }
  }
  return {space.of_modes(modes), std::move(terms)};
}

// Groups of terms that share no mode with each other, nor, if asked, have modes that are rivals. Constants
// are left out.
std::map<int, std::vector<Term>> disjoint_groups(const Operator& op, bool joins_rivals) {
  std::vector<int> parent(op.space().modes());
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](int mode) {
    while (parent[mode] != mode) mode = parent[mode] = parent[parent[mode]];
    return mode;
  };
  for (const Term& term : op.terms()) {
    for (const Factor& factor : term.factors) parent[root(factor.mode)] = root(term.factors[0].mode);
  }
  const std::vector<int> support = joins_rivals ? op.support() : std::vector<int>{};
  for (const int mode : support) {
    for (const int rival : op.space().rivals(mode)) {
      if (std::ranges::binary_search(support, rival)) parent[root(rival)] = root(mode);
    }
  }
  const bool commuting = op.is_even();
  std::map<int, std::vector<Term>> groups;
  for (const Term& term : op.terms()) {
    if (!term.factors.empty()) groups[commuting ? root(term.factors[0].mode) : 0].push_back(term);
  }
  return groups;
}

std::optional<OperatorSpectrum> of_diagonal(const Operator& op) {
  const Space& space = op.space();
  const double steps = space.states() * static_cast<double>(op.terms().size() + space.modes());
  if (!op.is_diagonal() || steps > kDiagonalSteps) return {};
  std::vector<double> values(static_cast<std::size_t>(space.states()));
  std::vector<int> level(space.modes());
  for (double& value : values) {
    for (const Term& term : op.terms()) {
      double product = term.coefficient.real();
      for (const Factor& factor : term.factors) product *= weight(space, factor, level[factor.mode]);
      value += product;
    }
    for (int mode = 0; mode < space.modes() && ++level[mode] == space.mode(mode).size(); ++mode)
      level[mode] = 0;
  }
  return from_values(std::move(values));
}

// The number x for which the terms are x times the reference's, if there is one.
std::optional<Complex> ratio(const std::vector<Term>& terms, const std::vector<Term>& reference) {
  if (terms.empty()) return 0.0;
  if (terms.size() != reference.size()) return {};
  const Complex x = terms[0].coefficient / reference[0].coefficient;
  for (std::size_t i = 0; i < terms.size(); ++i) {
    const double defect = std::abs(terms[i].coefficient - x * reference[i].coefficient);
    if (terms[i].factors != reference[i].factors || defect > 1e-13 * std::abs(terms[i].coefficient))
      return {};
  }
  return x;
}

// A string: a product of operators on one mode each, which are split off in turn.
std::optional<OperatorSpectrum> of_string(const Operator& op) {
  const Space& space = op.space();
  OperatorSpectrum spectrum = from_values({1.0});
  std::vector<Term> rest = op.terms();
  Complex phase = 1.0;
  for (int mode = 0; mode < space.modes(); ++mode) {
    const Space alone = space.of_modes({mode});
    std::map<Factor, std::vector<Term>> cofactors;
    for (Term& term : rest) {
      const bool acts = !term.factors.empty() && term.factors[0].mode == mode;
      const Factor first = acts ? Factor{0, term.factors[0].shift, term.factors[0].power} : Factor{};
      if (anticommutes(alone, first)) return {};
      if (acts) term.factors.erase(term.factors.begin());
      cofactors[first].push_back(std::move(term));
    }
    std::vector<Term> local_terms;
    for (const auto& [first, terms] : cofactors) {
      const auto x = ratio(terms, cofactors.begin()->second);
      if (!x) return {};
      local_terms.push_back({*x, {first}});
    }
    const Operator local(alone, std::move(local_terms));
    const auto squared_phase = ratio(local.adjoint().terms(), local.terms());
    if (!squared_phase) return {};
    const Complex turn = std::sqrt(*squared_phase);  // turn x local is Hermitian
    spectrum = joined(spectrum, from_values(eigenvalues(dense(turn * local))), std::multiplies{});
    phase /= turn;
    rest = std::move(cofactors.begin()->second);
  }
  return joined(spectrum, from_values({(phase * rest[0].coefficient).real()}), std::multiplies{});
}

// An operator with A^2 = a A + b, such as a string of Majorana operators or a projector.
std::optional<OperatorSpectrum> of_two_valued(const Operator& op) {
  if (op.space().any_mode(&Mode::truncated) || op.terms().size() > kTermsToSquare) return {};
  Operator square;
  try {
    square = op * op;
  } catch (const InputError&) {
    return {};  // the square is too large to write out
  }
  const Complex constant = square.coefficient_of({});
  const auto slope = ratio((square - Operator(op.space(), constant)).terms(), op.terms());
  if (!slope) return {};
  const double middle = 0.5 * slope->real();
  const double gap = std::sqrt(std::max(0.0, middle * middle + constant.real()));
  return from_values({middle - gap, middle + gap});
}

// The triangle inequality over the terms of each set of modes, which together are Hermitian.
OperatorSpectrum bounds_of(const Operator& op) {
  std::map<std::vector<int>, std::vector<Term>> by_modes;
  for (const Term& term : op.terms()) {
    std::vector<int> modes;
    modes.reserve(term.factors.size());
    for (const Factor& factor : term.factors) modes.push_back(factor.mode);
    by_modes[modes].push_back(term);
  }
  OperatorSpectrum bounds;
  for (auto& [modes, terms] : by_modes) {
    const Operator part = compacted(op.space(), std::move(terms));
    if (modes.size() == 1 || part.space().states() <= kDenseStatesForBounds) {
      const std::vector<double> values = eigenvalues(dense(part));
      bounds.lowest += values.front();
      bounds.highest += values.back();
      continue;
    }
    for (const Term& term : part.terms()) {
      const double norm = norm_of(part.space(), term);
      bounds.lowest -= norm;
      bounds.highest += norm;
    }
  }
  return bounds;
}

OperatorSpectrum of_group(const Operator& op) {
  if (auto spectrum = of_string(op)) return std::move(*spectrum);
  if (auto spectrum = of_diagonal(op)) return std::move(*spectrum);
  if (op.space().states() <= kDenseStates) return from_values(eigenvalues(dense(op)));
  if (auto spectrum = of_two_valued(op)) return std::move(*spectrum);
  return bounds_of(op);
}

// Each set of these modes, a bit for each, that their rivals elsewhere can exclude together.
std::set<unsigned> excluded_from_outside(const Space& space, const std::vector<int>& modes) {
  std::map<int, unsigned> by_rival;
  for (std::size_t i = 0; i < modes.size(); ++i) {
    for (const int rival : space.rivals(modes[i])) {
      if (!std::ranges::binary_search(modes, rival)) by_rival[rival] |= 1U << i;
    }
  }
  std::set<unsigned> sets{0U};
  for (const auto& [rival, excluded] : by_rival) {
    for (const unsigned known : std::vector(sets.begin(), sets.end())) sets.insert(known | excluded);
  }
  return sets;
}

// P A P has a block for each configuration of the other modes: A on those states of its own modes that are
// then allowed.
OperatorSpectrum of_allowed_states(const Operator& op) {
  const Space& space = op.space();
  const std::vector<int> modes = op.support();
  const Matrix matrix = dense(compacted(space, op.terms()));
  std::vector<std::pair<std::size_t, unsigned>> allowed;  // a state, and its modes at their excluding levels
  std::vector<int> levels(space.modes(), -2);
  for (std::size_t state = 0; state < matrix.rows(); ++state) {
    unsigned excluding = 0;
    for (std::size_t i = modes.size(), rest = state; i-- > 0; rest /= space.mode(modes[i]).levels.size()) {
      levels[modes[i]] = static_cast<int>(rest % space.mode(modes[i]).levels.size());
      if (levels[modes[i]] == space.excluding_level(modes[i])) excluding |= 1U << i;
    }
    if (std::ranges::none_of(modes, [&](int mode) { return space.is_excluded(mode, levels); }))
      allowed.emplace_back(state, excluding);
  }
  std::vector<double> values;
  for (const unsigned excluded : excluded_from_outside(space, modes)) {
    std::vector<std::size_t> kept;
    for (const auto& [state, excluding] : allowed) {
      if ((excluding & excluded) == 0) kept.push_back(state);
    }
    Matrix block(kept.size(), kept.size());
    for (std::size_t i = 0; i < block.values().size(); ++i)
      block.values()[i] = matrix(kept[i / kept.size()], kept[i % kept.size()]);
    std::ranges::copy(eigenvalues(block), std::back_inserter(values));
  }
  return from_values(std::move(values));
}

bool is_small(const Operator& op) {
  return op.space().of_modes(op.support()).states() <= kDenseStates;
}

// Leaving states out keeps the eigenvalues within their bounds, but may give them any values in between.
OperatorSpectrum of_constrained_group(const Operator& op) {
  if (is_small(op)) return of_allowed_states(op);
  OperatorSpectrum spectrum = spectrum_of({op.space().unconstrained(), op.terms()});
  const auto moves_rival = [&](const Factor& factor) {
    return factor.shift != 0 && !op.space().rivals(factor.mode).empty();
  };
  for (const Term& term : op.terms()) {
    if (std::ranges::any_of(term.factors, moves_rival)) spectrum.eigenvalues.clear();
  }
  return spectrum;
}

}  // namespace

OperatorSpectrum spectrum_of(const Operator& op) {
  const Operator cut = op.cut();
  const bool constrained = op.space().is_constrained();
  OperatorSpectrum spectrum = from_values({cut.coefficient_of({}).real()});
  for (auto& [root, terms] : disjoint_groups(cut, constrained)) {
    spectrum = joined(spectrum,
                      constrained ? of_constrained_group({op.space(), std::move(terms)})
                                  : of_group(compacted(op.space(), std::move(terms))),
                      std::plus{});
  }
  return spectrum;
}

}  // namespace qprobe
