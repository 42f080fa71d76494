// The part of footprint.hpp that counts the memory of terms, which outgrows that of the states where few
// particles interact over a long range.
#include <algorithm>

#include "base/digest.hpp"
#include "base/heap_bytes.hpp"
#include "basis/footprint/footprint.hpp"
#include "basis/tables/split_operator.hpp"

namespace qprobe {
namespace {

// A monomial holds a table for each factor, with a weight for each level of its mode.
double monomial_bytes(const Space& space, const std::vector<int>& half, const std::vector<Factor>& factors) {
  constexpr double kTable = 2 * sizeof(int) + sizeof(std::vector<double>);
  double bytes = sizeof(Monomial) + sizeof(int) + heap_block(static_cast<double>(factors.size()) * kTable);
  for (const Factor& factor : factors) bytes += heap_block(8.0 * space.mode(half[factor.mode]).size());
  return bytes;
}

}  // namespace

double term_bytes(const Operator& op) {
  double bytes = heap_bytes(op.terms());
  for (const Term& term : op.terms()) bytes += heap_bytes(term.factors);
  return bytes;
}

double split_bytes(const Operator& op, const Cut& cut) {
  constexpr double kIndexEntry = 96.0;  // of the map that finds equal left parts
  const TermSplitter splitter(cut);
  std::vector<std::pair<std::uint64_t, double>> lefts;  // a digest of each, and its bytes
  lefts.reserve(op.terms().size());
  double bytes = term_bytes(op);
  for (const Term& term : op.terms()) {
    const SplitTerm split = splitter(term);
    if (!split.right.empty()) bytes += monomial_bytes(cut.space, cut.right, split.right) + sizeof(Complex);
    Digest left;
    for (const Factor& factor : split.left) left.add(factor.mode).add(factor.shift).add(factor.power);
    left.add_all(cut.rule.of(shift_of(cut.space, term)));
    lefts.emplace_back(left.value(), monomial_bytes(cut.space, cut.left, split.left) +
                                         sizeof(SplitOperator::Partners) + kIndexEntry +
                                         heap_bytes(split.left));
  }
  std::ranges::sort(lefts);
  lefts.erase(std::unique(lefts.begin(), lefts.end()), lefts.end());
  for (const auto& left : lefts) bytes += left.second;
  return bytes;
}

}  // namespace qprobe
