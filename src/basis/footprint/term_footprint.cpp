// The part of footprint.hpp that counts the memory of terms, which outgrows that of the states where few
// particles interact over a long range.
#include <algorithm>

#include "base/digest.hpp"
#include "base/heap_bytes.hpp"
#include "basis/footprint/footprint.hpp"
#include "basis/tables/split_operator.hpp"

namespace qprobe {
namespace {

// A monomial holds a step for each factor, and each step a weight for each level.
double monomial_bytes(const Space& space, std::size_t factors) {
  constexpr double kStep = 2 * sizeof(int) + sizeof(std::vector<double>);
  const auto steps = static_cast<double>(factors);
  return sizeof(Monomial) + sizeof(int) + heap_block(steps * kStep) + steps * heap_block(8.0 * space.levels);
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
    if (!split.right.empty()) bytes += monomial_bytes(cut.space, split.right.size()) + sizeof(Complex);
    Digest left;
    for (const Factor& factor : split.left) left.add(factor.mode).add(factor.shift).add(factor.power);
    left.add_all(cut.rule.of(shift_of(cut.space, term)));
    lefts.emplace_back(left.value(), monomial_bytes(cut.space, split.left.size()) +
                                         sizeof(SplitOperator::Partners) + kIndexEntry +
                                         heap_bytes(split.left));
  }
  std::ranges::sort(lefts);
  lefts.erase(std::unique(lefts.begin(), lefts.end()), lefts.end());
  for (const auto& left : lefts) bytes += left.second;
  return bytes;
}

}  // namespace qprobe
