#include "basis/tables/flips.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>

namespace qprobe {
namespace {

using FlipValues = std::map<std::vector<int>, double>;  // by the modes

// None unless each factor changes the level, without a fermion's sign.
std::vector<int> flipped_modes(const Space& space, const Term& term) {
  std::vector<int> modes;
  for (const Factor& factor : term.factors) {
    if (factor.shift == 0 || anticommutes(space, factor)) return {};
    modes.push_back(factor.mode);
  }
  return modes;
}

bool repays_transform(std::size_t flips, double amplitudes) {
  return amplitudes >= kFewestToTransform &&
         static_cast<double>(flips) >= kFlipsForEachBit * std::log2(amplitudes);
}

// An operator holds a flip of k modes as 2^k terms, which raise or lower each mode and have equal elements.
FlipValues find_flips(const Operator& op, const ChargeRule& rule, double amplitudes) {
  const Space& space = op.space();
  if (!repays_transform(op.terms().size() / 2, amplitudes) || space.is_constrained() ||
      space.any_mode([](const Mode* mode) { return mode->size() != 2; }) ||
      std::ranges::any_of(rule.forms, [](const ChargeForm& form) { return form.modulus != 2; }))
    return {};
  std::map<std::vector<int>, std::vector<double>> elements;
  for (const Term& term : op.terms()) {
    const std::vector<int> modes = flipped_modes(space, term);
    if (modes.empty() || term.coefficient.imag() != 0.0 || rule.of(shift_of(space, term)) != Charge{})
      continue;
    double element = term.coefficient.real();
    for (const Factor& factor : term.factors) element *= weight(space, factor, factor.shift > 0 ? 0 : 1);
    elements[modes].push_back(element);
  }
  FlipValues flips;
  for (const auto& [modes, values] : elements) {
    const auto equal = static_cast<double>(std::ranges::count(values, values.front()));
    if (equal == std::exp2(modes.size())) flips[modes] = values.front();
  }
  return repays_transform(flips.size(), amplitudes) ? flips : FlipValues();
}

Operator other_terms(const Operator& op, const FlipValues& flips) {
  std::vector<Term> terms = op.terms();
  std::erase_if(terms, [&](const Term& term) { return flips.contains(flipped_modes(op.space(), term)); });
  return {op.space(), std::move(terms)};
}

// Configurations are numbered in lexicographic order, so the bits of an index are the levels of the modes
// that parity leaves free. A flip's mask is therefore the index to which it takes amplitude 0.
std::uint64_t mask_of(const SplitTerm& flip, const Cut& cut, const Basis& basis) {
  const auto index_after = [](const std::vector<Factor>& factors, const Configurations& from,
                              const Configurations& to) {
    Configuration half;
    from.decode(0, half);
    for (const Factor& factor : factors) half.levels[factor.mode] ^= 1;
    Configurations::Ranker ranker(to);
    for (int position = 0; position < std::ssize(half.levels); ++position)
      ranker.add(position, half.levels[position]);
    return ranker.index();
  };
  const Block& from = basis.blocks().front();
  const Block& to = *basis.block_with(cut.rule.add(from.rows->charge(), flip.left_shift), 0);
  return to.offset + index_after(flip.left, *from.rows, *to.rows) * to.width +
         index_after(flip.right, *from.columns, *to.columns);
}

}  // namespace

std::optional<SectorTerms> take_flips(const Operator& op, const Cut& cut, const Basis& basis) {
  const auto share = static_cast<std::uint64_t>(basis.share(0));
  for (int rank = 1; rank < basis.owners(); ++rank) {
    if (basis.share(rank) != basis.share(0)) return std::nullopt;
  }
  if (!std::has_single_bit(share)) return std::nullopt;
  const FlipValues all = find_flips(op, cut.rule, static_cast<double>(share));
  if (all.empty()) return std::nullopt;
  const TermSplitter splitter(cut);
  FlipValues taken;
  SectorTerms terms;
  for (const auto& [modes, value] : all) {
    Term raising;
    for (const int mode : modes) raising.factors.push_back({mode, 1});
    const std::uint64_t mask = mask_of(splitter(raising), cut, basis);
    if (mask >= share) continue;
    taken[modes] = value;
    terms.flips.push_back({mask, value});
  }
  if (!repays_transform(taken.size(), static_cast<double>(share))) return std::nullopt;
  terms.rest = std::move(split_operator(other_terms(op, taken), cut)[{}]);
  return terms;
}

std::optional<Operator> without_flips(const Operator& op, const ChargeRule& rule, double states) {
  const FlipValues flips = find_flips(op, rule, states);
  return flips.empty() ? std::nullopt : std::optional(other_terms(op, flips));
}

SectorTerms sector_terms(const Operator& op, const Cut& cut, const Basis& basis) {
  std::optional<SectorTerms> terms = take_flips(op, cut, basis);
  return terms ? std::move(*terms) : SectorTerms{{}, std::move(split_operator(op, cut)[{}])};
}

}  // namespace qprobe
