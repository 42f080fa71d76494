#include "basis/tables/split_operator.hpp"

#include <algorithm>
#include <tuple>

namespace qprobe {

Monomial::Monomial(const Space& space, const std::vector<int>& half, const std::vector<Factor>& factors,
                   bool signed_by_parity)
    : signed_by_parity_(signed_by_parity), diagonal_(!signed_by_parity) {
  for (const Factor& factor : factors) {
    const Factor on_mode{half[factor.mode], factor.shift, factor.power};
    const int levels = space.mode(on_mode.mode).size();
    TabulatedFactor tabulated{factor.mode, static_cast<short>(factor.shift), anticommutes(space, on_mode),
                              std::vector<double>(levels)};
    for (int level = std::max(0, factor.shift); level < levels + std::min(0, factor.shift); ++level) {
      tabulated.weights[level] = qprobe::weight(space, on_mode, level - factor.shift);
    }
    if (factor.shift != 0) diagonal_ = false;
    if (tabulated.weights[0] == 0.0) needed_position_ = factor.mode;
    factors_.push_back(std::move(tabulated));
  }
}

Monomial::Preimage Monomial::source(const Configuration& target, const Configurations& sources) const {
  Configurations::Ranker ranker(sources);
  bool negative = false;
  auto next = target.occupied.begin();
  const auto end = target.occupied.end();
  for (const TabulatedFactor& tabulated : factors_) {
    for (; next != end && *next < tabulated.position; ++next) ranker.add(*next, target.levels[*next]);
    if (next != end && *next == tabulated.position) ++next;
    negative ^= tabulated.odd && ranker.is_odd();
    ranker.add(tabulated.position, target.levels[tabulated.position] - tabulated.shift);
  }
  for (; next != end; ++next) ranker.add(*next, target.levels[*next]);
  negative ^= signed_by_parity_ && ranker.is_odd();
  return {ranker.index(), negative ? -1.0 : 1.0};
}

int Monomial::source_boundary(const Configuration& target, const Trellis& trellis) const {
  int state = 0;
  auto factor = factors_.begin();
  for (int position = 0; position < std::ssize(target.levels) && state >= 0; ++position) {
    const int shift = factor != factors_.end() && factor->position == position ? (factor++)->shift : 0;
    state = trellis.next(position, state, target.levels[position] - shift);
  }
  return state;
}

void Monomials::add(Monomial monomial) {
  const int position = monomial.needed_position();
  if (position >= std::ssize(by_position_)) by_position_.resize(position + 1);
  (position < 0 ? always_tried_ : by_position_[position]).push_back(static_cast<int>(all_.size()));
  all_.push_back(std::move(monomial));
}

TermSplitter::TermSplitter(const Cut& cut) : cut_(cut), position_(cut.space.modes()) {
  int position = 0;
  for (const int mode : cut.left) position_[mode] = position++;
  for (const int mode : cut.right) position_[mode] = position++;
}

SplitTerm TermSplitter::operator()(const Term& term) const {
  const int left_modes = static_cast<int>(cut_.left.size());
  SplitTerm split;
  Counts left_shift{};
  for (auto factor = term.factors.begin(); factor != term.factors.end(); ++factor) {
    const int position = position_[factor->mode];
    const auto [counts, odd] = cut_.space.mode(factor->mode).change(*factor);
    for (auto earlier = term.factors.begin(); odd && earlier != factor; ++earlier) {
      if (position_[earlier->mode] > position && anticommutes(cut_.space, *earlier)) split.sign = -split.sign;
    }
    if (position < left_modes) {
      split.left.push_back({position, factor->shift, factor->power});
      left_shift = {left_shift[0] + counts[0], left_shift[1] + counts[1]};
    } else {
      split.right.push_back({position - left_modes, factor->shift, factor->power});
      split.right_is_odd ^= odd;
    }
  }
  std::ranges::sort(split.left);
  std::ranges::sort(split.right);
  split.left_shift = cut_.rule.of(left_shift);
  return split;
}

std::int64_t SplitOperator::row_moves() const {
  std::int64_t moves = 0;
  for (std::size_t k = 0; k < left.size(); ++k) moves += left[k].is_diagonal() ? 0 : 1;
  return moves;
}

std::map<Charge, SplitOperator> split_operator(const Operator& op, const Cut& cut) {
  const TermSplitter splitter(cut);
  std::map<Charge, SplitOperator> by_shift;
  std::map<std::tuple<Charge, bool, std::vector<Factor>>, std::size_t> numbers;
  for (const Term& term : op.terms()) {
    const SplitTerm split = splitter(term);
    const Charge shift = cut.rule.of(shift_of(cut.space, term));
    SplitOperator& into = by_shift[shift];
    const auto [entry, is_new] =
        numbers.try_emplace({shift, split.right_is_odd, split.left}, into.left.size());
    if (is_new) {
      into.left.add(Monomial(cut.space, cut.left, split.left, split.right_is_odd));
      into.partners.push_back({split.left_shift});
    }
    SplitOperator::Partners& partners = into.partners[entry->second];
    const Complex coefficient = split.sign * term.coefficient;
    const bool is_real = coefficient.imag() == 0.0;
    into.is_real = into.is_real && is_real;
    Monomial right(cut.space, cut.right, split.right, false);
    const bool diagonal = is_real && right.is_diagonal() && into.left[entry->second].is_diagonal();
    if (!right.is_identity()) {
      RightSum& sum = diagonal ? partners.diagonal : partners.moving;
      sum.monomials.add(std::move(right));
      sum.coefficients.push_back(coefficient);
    } else if (diagonal) {
      partners.diagonal_identity += coefficient.real();
    } else {
      partners.identity += coefficient;
    }
  }
  return by_shift;
}

}  // namespace qprobe
