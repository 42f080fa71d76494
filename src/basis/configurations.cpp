#include "basis/configurations.hpp"

#include <algorithm>
#include <tuple>

namespace qprobe {
namespace {

constexpr std::size_t kFewModes = 32;
constexpr std::size_t kLongestSkip = 64;

}  // namespace

Configurations::Configurations(const Space& space, const ChargeRule& rule, std::span<const int> modes,
                               const Charge& charge)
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
  completions_.resize(cell(modes.size() + 1, {}));
  completions_[cell(modes.size(), nothing_)] = 1.0;
  for (std::size_t position = modes.size(); position-- > 0;) {
    for (int level = 0; level < space.mode(modes[position]).size(); ++level)
      add_completions(position, levels_at(position)[level]);
  }
}

// Adds the ways that take `level` at `position`. Along the first charge that is one shifted row, which wraps
// round if the charge has a modulus.
void Configurations::add_completions(std::size_t position, const LevelCharge& level) {
  const int width = static_cast<int>(extent_[0]);
  const int shift = level.charge[0];
  for (Charge rest{}; has_column(rest); ++rest[1]) {
    const Charge after{0, without(rest, level)[1]};
    if (!has_column(after)) continue;
    double* to = &completions_[cell(position, rest)];
    const double* from = &completions_[cell(position + 1, after)];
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

}  // namespace qprobe
