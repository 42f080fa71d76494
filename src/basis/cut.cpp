#include "basis/cut.hpp"

#include <algorithm>
#include <set>

#include "basis/configurations.hpp"

namespace qprobe {
namespace {

// Wide rows are faster: tiles multiply faster than left terms do, and cross terms get long aligned runs.
// Without a conserved number, though, rows lie a power of two apart and compete for the same sets of the
// cache.
constexpr double kWidestMeanRow = 2000.0;
constexpr double kWidestAlignedRow = 400.0;

// The sites' first modes come before all the others. For electrons that is up before down, so that hopping
// stays within one half.
std::vector<int> order_of_modes(const Space& space) {
  std::array<std::vector<int>, 2> groups;
  for (int site = 0; site < space.sites(); ++site) {
    bool later = false;
    for (int mode = space.first_mode(site); mode < space.first_mode(site + 1); ++mode) {
      later = later || (mode > space.first_mode(site) && !space.mode(mode).tied_to_previous);
      groups[later].push_back(mode);
    }
  }
  groups[0].insert(groups[0].end(), groups[1].begin(), groups[1].end());
  return groups[0];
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
    if (!touches_left || term.is_diagonal()) continue;
    for (const Factor& factor : term.factors) crossed[factor.mode] = true;
  }
  std::stable_partition(cut.right.begin(), cut.right.end(), [&](int mode) { return crossed[mode]; });
}

std::set<Charge> right_charges(const Cut& cut) {
  const auto [least, most] = count_range(cut.space, cut.right);
  std::set<Charge> charges;
  for (int first = least[0]; first <= most[0]; ++first) {
    for (int second = least[1]; second <= most[1]; ++second) charges.insert(cut.rule.of({first, second}));
  }
  return charges;
}

}  // namespace

Cut choose_cut(const Operator& hamiltonian, const ChargeRule& rule, const Charge& typical) {
  const Space& space = hamiltonian.space();
  const bool counted =
      std::ranges::any_of(rule.forms, [](const ChargeForm& form) { return form.modulus == 0; });
  const int most_modes = std::min({(space.modes() + 1) / 2, space.modes() - 1, kMostRightModes});
  const std::vector<int> order = order_of_modes(space);
  Cut cut{space, rule, order, {}};
  for (auto middle = order.end(); order.end() - middle < most_modes;) {
    if (space.mode(*--middle).tied_to_previous) continue;
    Cut wider{space, rule, {order.begin(), middle}, {middle, order.end()}};
    if (!cut.right.empty() && !(mean_width(wider, typical) <= (counted ? kWidestMeanRow : kWidestAlignedRow)))
      break;
    cut = std::move(wider);
  }
  put_crossed_modes_first(hamiltonian, cut);
  return cut;
}

std::vector<BlockShape> block_shapes(const Cut& cut, const Charge& charge) {
  const CountRange range = count_range(cut.space, cut.left);
  std::vector<BlockShape> blocks;
  for (const Charge& right : right_charges(cut)) {
    const Charge left = cut.rule.subtract(charge, right);
    // With few particles most right charges leave too little for the left half, which is quickly seen.
    if (!cut.rule.forms.empty() && left[0] < range.bounds_of(cut.rule.forms[0]).first) continue;
    const double rows = Configurations(cut.space, cut.rule, cut.left, left).count();
    const double width = rows > 0.0 ? Configurations(cut.space, cut.rule, cut.right, right).count() : 0.0;
    if (width > 0.0) blocks.push_back({left, right, rows, width});
  }
  return blocks;
}

}  // namespace qprobe
