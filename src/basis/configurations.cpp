#include "basis/configurations.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>

namespace qprobe {
namespace {

constexpr std::size_t kFewModes = 32;
constexpr std::size_t kLongestSkip = 64;

Configurations of_whole_row(const Space& space, const ChargeRule& rule, std::span<const int> modes,
                            const Charge& charge) {
  if (!space.is_constrained()) return {space, rule, modes, charge, {}};
  const Trellis trellis(space, modes);
  return {space, rule, modes, charge, {&trellis}};
}

}  // namespace

Configurations::Configurations(const Space& space, const ChargeRule& rule, std::span<const int> modes,
                               const Charge& charge)
    : Configurations(of_whole_row(space, rule, modes, charge)) {}

Configurations::Configurations(const Space& space, const ChargeRule& rule, std::span<const int> modes,
                               const Charge& charge, const Passage& passage)
    : charge_(charge) {
  const CountRange range = count_range(space, modes);
  for (std::size_t f = 0; f < rule.forms.size(); ++f) {
    moduli_[f] = rule.forms[f].modulus;
    auto [low, high] = range.bounds_of(rule.forms[f]);
    // The modes before a position must be able to hold what those after it do not.
    if (moduli_[f] == 0)
      std::tie(low, high) = std::pair(std::max(low, charge[f] - high), std::min(high, charge[f] - low));
    extent_[f] = std::max(0, high - low + 1);
    whole_[f] = charge[f] - low;
    nothing_[f] = -low;
  }
  if (!has_column(nothing_)) return;

  for (std::size_t position = 0; position < modes.size(); ++position) {
    const Mode& mode = space.mode(modes[position]);
    if (position == 0 || &mode != &space.mode(modes[position - 1])) {
      for (const Level& level : mode.levels) levels_.push_back({rule.of(level.counts), level.odd});
    }
    first_level_.push_back(static_cast<int>(levels_.size()) - mode.size());
  }
  count_completions(space, modes, passage);
}

// Returns the first node of each position, and of the end of the row, followed by the number of nodes.
std::vector<std::size_t> Configurations::follow(const Passage& passage, std::size_t modes) {
  std::vector<std::size_t> firsts(modes + 2);
  if (passage.trellis == nullptr) {
    std::iota(firsts.begin(), firsts.end(), 0);
    return firsts;
  }
  const Trellis& trellis = *passage.trellis;
  const std::vector<std::vector<int>> states =
      passage.ends_there ? trellis.before(passage.first, passage.first + modes, passage.state)
                         : trellis.after(passage.first, passage.first + modes, passage.state);
  for (std::size_t position = 0; position <= modes; ++position)
    firsts[position + 1] = firsts[position] + states[position].size();
  const auto nowhere = static_cast<std::uint32_t>(firsts.back());
  steps_.assign(firsts.back() + 1, {nowhere, nowhere});
  for (std::size_t position = 0; position < modes; ++position) {
    const int excluding = excluding_.emplace_back(trellis.excluding_level(passage.first + position));
    const std::vector<int>& later = states[position + 1];
    for (std::size_t i = 0; i < states[position].size(); ++i) {
      for (const int level : {0, 1}) {
        const int to = trellis.next(passage.first + position, states[position][i], level);
        const auto found = std::ranges::lower_bound(later, to);
        if (found == later.end() || *found != to) continue;
        steps_[firsts[position] + i][level == excluding ? 1 : 0] =
            firsts[position + 1] + (found - later.begin());
      }
    }
  }
  return firsts;
}

void Configurations::count_completions(const Space& space, std::span<const int> modes,
                                       const Passage& passage) {
  const std::vector<std::size_t> firsts = follow(passage, modes.size());
  completions_.resize(cell(std::max(firsts.back(), steps_.size()), {}));
  for (std::size_t node = firsts[modes.size()]; node < firsts.back(); ++node)
    completions_[cell(node, nothing_)] = 1.0;
  for (std::size_t position = modes.size(); position-- > 0;) {
    for (std::size_t node = firsts[position]; node < firsts[position + 1]; ++node) {
      for (int level = 0; level < space.mode(modes[position]).size(); ++level)
        add_completions(node, step(node, position, level), levels_at(position)[level]);
    }
  }
}

// Adds the ways that take `level` from one node to the next. Along the first charge that is one shifted row,
// which wraps round if the charge has a modulus.
void Configurations::add_completions(std::size_t node, std::size_t next, const LevelCharge& level) {
  const int width = static_cast<int>(extent_[0]);
  const int shift = level.charge[0];
  for (Charge rest{}; has_column(rest); ++rest[1]) {
    const Charge after{0, without(rest, level)[1]};
    if (!has_column(after)) continue;
    double* to = &completions_[cell(node, rest)];
    const double* from = &completions_[cell(next, after)];
    for (int i = std::max(0, shift); i < width + std::min(0, shift); ++i) to[i] += from[i - shift];
    for (int i = 0; moduli_[0] != 0 && i < shift; ++i) to[i] += from[i - shift + width];
  }
}

void Configurations::decode(std::int64_t index, Configuration& into) const {
  const std::size_t modes = first_level_.size();
  for (const int position : into.occupied) into.levels[position] = 0;
  into.levels.resize(modes);
  into.occupied.clear();
  auto before = static_cast<double>(index);  // of the configurations that agree with it so far
  if (is_constrained()) return decode_along_path(before, into);
  Charge rest = whole_;
  const std::size_t longest_skip = modes > kFewModes ? kLongestSkip : 1;
  const std::size_t stride = cell(1, {});
  const double* column = &completions_[cell(0, rest)];
  const auto stays_empty = [&](std::size_t position) { return before < column[(position + 1) * stride]; };
  for (std::size_t position = 0; position < modes; ++position) {
    // Completions only fall with the position, so long gaps between few particles can be skipped.
    for (std::size_t skip = longest_skip; skip > 1 && stays_empty(position); skip /= 8) {
      while (position + skip < modes && stays_empty(position + skip)) position += skip;
    }
    if (stays_empty(position)) continue;
    const LevelCharge* levels = levels_at(position);
    Charge after = rest;
    while (before >= completions(position + 1, after)) {
      before -= completions(position + 1, after);
      after = without(rest, levels[++into.levels[position]]);
    }
    rest = after;
    column = &completions_[cell(0, rest)];
    into.occupied.push_back(static_cast<int>(position));
  }
}

void Configurations::decode_along_path(double before, Configuration& into) const {
  Charge rest = whole_;
  for (std::size_t position = 0, node = 0; position < into.levels.size(); ++position) {
    int& level = into.levels[position];
    const auto after = [&] { return without(rest, levels_at(position)[level]); };
    for (; before >= completions(step(node, position, level), after()); ++level)
      before -= completions(step(node, position, level), after());
    rest = after();
    node = step(node, position, level);
    if (level > 0) into.occupied.push_back(static_cast<int>(position));
  }
}

std::int64_t Configurations::index_of(const Configuration& configuration) const {
  Ranker ranker(*this);
  for (const int position : configuration.occupied) ranker.add(position, configuration.levels[position]);
  return ranker.index();
}

std::size_t Configurations::Ranker::node_at(std::size_t position) const {
  std::size_t node = node_;
  for (std::size_t at = position_; at < position; ++at) node = table_.step(node, at, 0);
  return node;
}

void Configurations::Ranker::add_along_path(int position, int level) {
  const LevelCharge* levels = table_.levels_at(position);
  const std::size_t node = node_at(position);
  for (int lower = 0; lower < level; ++lower)
    index_ += table_.completions(table_.step(node, position, lower), table_.without(rest_, levels[lower]));
  rest_ = table_.without(rest_, levels[level]);
  odd_ ^= levels[level].odd;
  node_ = table_.step(node, position, level);
  position_ = position + 1;
}

}  // namespace qprobe
