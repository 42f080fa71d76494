#include "qprobe/algebra/envelope_digest.hpp"

#include <algorithm>

#include "qprobe/base/rounding.hpp"
#include "separation.hpp"

namespace qprobe {
namespace {

// Each curve is named by its operands' digests and not by their places in the program. Those depend on
// whether two constants are equal to the last bit.
std::vector<std::uint64_t> curve_digests(const Curves& curves) {
  std::vector<std::uint64_t> digests;
  for (const Curves::Instruction& instruction : curves.program()) {
    Digest digest;
    add_rounded(digest.add(static_cast<int>(instruction.step)), instruction.constant);
    if (instruction.step == Curves::Step::Constant || instruction.step == Curves::Step::Time) {
      digests.push_back(digest.value());
      continue;
    }
    const std::uint64_t left = digests[instruction.left];
    const std::uint64_t right = digests[instruction.right];
    const std::uint64_t one = digests[Curves::kOne];
    // The program leaves out a factor of exactly 1, so one of nearly 1 must not count either.
    if (instruction.step == Curves::Step::Multiply && (left == one || right == one)) {
      digests.push_back(left == one ? right : left);
    } else {
      digests.push_back(digest.add(std::min(left, right)).add(std::max(left, right)).value());
    }
  }
  return digests;
}

}  // namespace

std::uint64_t envelope_digest(const Formula& formula, const Scope& scope) {
  const Syntax syntax(formula.text());
  Effort effort;
  Evaluator evaluator(scope, effort);
  Curves curves;
  const Parts parts = separate(syntax.root, evaluator, curves);
  const std::vector<std::uint64_t> digests = curve_digests(curves);
  std::vector<std::uint64_t> terms;
  for (const auto& [curve, op] : parts) {
    if (op.terms().empty()) continue;
    Digest term;
    add_rounded(term.add(digests[curve]), dense(op).values());
    terms.push_back(term.value());
  }
  std::ranges::sort(terms);
  return Digest().add_all(terms).value();
}

}  // namespace qprobe
