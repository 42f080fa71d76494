#include "basis/cut.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include "basis/configurations.hpp"

namespace qprobe {
namespace {

// A tile multiplies faster than hops do, and wide rows give long pieces. Without a conserved number, though,
// rows lie a power of two apart and compete for the same sets of the cache.
constexpr double kWidestMeanRow = 2000.0;
constexpr double kWidestAlignedRow = 400.0;
constexpr int kMostRightModes = 64;  // so that rows stay short in sectors of a few particles more

// All up modes come before all down modes, since hopping then stays within one half.
Cut cut_with(const Space& space, const ChargeRule& rule, int right_modes) {
  std::vector<int> order(space.modes());
  std::iota(order.begin(), order.end(), 0);
  std::stable_partition(order.begin(), order.end(), [&](int mode) { return space.species(mode) == 0; });
  const auto middle = order.end() - right_modes;
  return {space, rule, {order.begin(), middle}, {middle, order.end()}};
}

// The length of the row that holds a random amplitude.
double mean_width(const Cut& cut, const Charge& charge) {
  double amplitudes = 0.0;
  double widths = 0.0;
  for (const BlockShape& block : block_shapes(cut, charge)) {
    amplitudes += block.rows * block.width;
    widths += block.rows * block.width * block.width;
  }
  return widths / amplitudes;
}

// A term that crosses the cut moves long runs of a row at once if its right modes are the most significant.
void put_crossed_modes_first(const Operator& hamiltonian, Cut& cut) {
  std::vector<bool> is_right(cut.space.modes());
  for (const int mode : cut.right) is_right[mode] = true;
  std::vector<bool> crossed(cut.space.modes());
  for (const Term& term : hamiltonian.terms()) {
    const bool touches_left = std::ranges::any_of(term.factors, [&](auto& f) { return !is_right[f.mode]; });
    const bool moves = std::ranges::any_of(term.factors, [](auto& f) { return f.shift != 0; });
    if (!touches_left || !moves) continue;
    for (const Factor& factor : term.factors) crossed[factor.mode] = true;
  }
  std::stable_partition(cut.right.begin(), cut.right.end(), [&](int mode) { return crossed[mode]; });
}

std::set<Charge> right_charges(const Cut& cut) {
  Counts most{};
  for (const int mode : cut.right) most[cut.space.species(mode)] += cut.space.levels - 1;
  std::set<Charge> charges;
  for (int first = 0; first <= most[0]; ++first) {
    for (int second = 0; second <= most[1]; ++second) charges.insert(cut.rule.of({first, second}));
  }
  return charges;
}

}  // namespace

Cut choose_cut(const Operator& hamiltonian, const ChargeRule& rule, const Charge& typical) {
  const Space& space = hamiltonian.space();
  const bool counted =
      std::ranges::any_of(rule.forms, [](const ChargeForm& form) { return form.modulus == 0; });
  const int most_modes = std::min({(space.modes() + 1) / 2, space.modes() - 1, kMostRightModes});
  const auto fits = [&](int modes) {
    return mean_width(cut_with(space, rule, modes), typical) <=
           (counted ? kWidestMeanRow : kWidestAlignedRow);
  };
  int right_modes = std::min(1, most_modes);
  while (right_modes < most_modes && fits(right_modes + 1)) ++right_modes;
  Cut cut = cut_with(space, rule, right_modes);
  put_crossed_modes_first(hamiltonian, cut);
  return cut;
}

std::vector<BlockShape> block_shapes(const Cut& cut, const Charge& charge) {
  std::vector<BlockShape> blocks;
  for (const Charge& right : right_charges(cut)) {
    const Charge left = cut.rule.subtract(charge, right);
    const double rows = Configurations(cut.space, cut.rule, cut.left, left).count();
    if (rows == 0.0) continue;
    blocks.push_back({left, right, rows, Configurations(cut.space, cut.rule, cut.right, right).count()});
  }
  return blocks;
}

}  // namespace qprobe
