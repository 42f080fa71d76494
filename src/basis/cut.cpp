#include "basis/cut.hpp"

#include <algorithm>
#include <set>

namespace qprobe {
namespace {

// Wide rows are faster: tiles multiply faster than left terms do, and cross terms get long aligned runs.
// Without a conserved number, though, rows lie a power of two apart and compete for the same sets of the
// cache.
constexpr double kWidestMeanRow = 2000.0;
constexpr double kWidestAlignedRow = 400.0;
// Each block has tables of its own, which its rows must repay. Only a blockade makes blocks so many.
constexpr double kFewestRowsInBlock = 24.0;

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

// It is judged by the block that holds a random amplitude.
bool is_too_wide(const Cut& cut, const Charge& charge) {
  double amplitudes = 0.0;
  double widths = 0.0;
  double columns = 0.0;
  for (const BlockShape& block : block_shapes(cut, charge)) {
    amplitudes += block.rows * block.width;
    widths += block.rows * block.width * block.width;
    columns += block.width;
  }
  if (cut.boundaries() > 1 && amplitudes < kFewestRowsInBlock * columns) return true;
  const bool counted =
      std::ranges::any_of(cut.rule.forms, [](const ChargeForm& form) { return form.modulus == 0; });
  return !(widths / amplitudes <= (counted || cut.trellis ? kWidestMeanRow : kWidestAlignedRow));
}

std::shared_ptr<const Trellis> trellis_through(const Cut& cut) {
  if (!cut.space.is_constrained()) return nullptr;
  std::vector<int> modes = cut.left;
  modes.insert(modes.end(), cut.right.begin(), cut.right.end());
  return std::make_shared<const Trellis>(cut.space, modes);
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
  // So does a term that changes the boundary, if the modes that it may exclude are.
  const auto comes_first = [&](int mode) {
    return crossed[mode] ||
           std::ranges::any_of(cut.space.rivals(mode), [&](int rival) { return !is_right[rival]; });
  };
  std::stable_partition(cut.right.begin(), cut.right.end(), comes_first);
  cut.trellis = trellis_through(cut);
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
  const int most_modes = std::min({(space.modes() + 1) / 2, space.modes() - 1, kMostRightModes});
  const std::vector<int> order = order_of_modes(space);
  Cut cut{space, rule, order, {}};
  cut.trellis = trellis_through(cut);
  for (auto middle = order.end(); order.end() - middle < most_modes;) {
    if (space.mode(*--middle).tied_to_previous) continue;
    Cut wider{space, rule, {order.begin(), middle}, {middle, order.end()}, cut.trellis};
    if (!cut.right.empty() && is_too_wide(wider, typical)) break;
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
    for (int boundary = 0; boundary < cut.boundaries(); ++boundary) {
      const double rows = cut.rows(left, boundary).count();
      const double width = rows > 0.0 ? cut.columns(right, boundary).count() : 0.0;
      if (width > 0.0) blocks.push_back({left, right, rows, width, boundary});
    }
  }
  return blocks;
}

}  // namespace qprobe
