#include "model/expression/envelope_digest.hpp"

#include <algorithm>

#include "base/digest.hpp"
#include "model/expression/separation.hpp"

namespace qprobe {
namespace {

// A curve as a constant factor and a digest of the rest, so that it does not matter where the factor was
// typed.
struct ScaledShape {
  double factor = 1.0;
  std::uint64_t shape = 0;  // 0 for a constant

  std::uint64_t digest() const {
    Digest both;
    add_rounded(both.add(shape), factor);
    return both.value();
  }
};

std::uint64_t shape_of_step(const Curves::Instruction& instruction, std::uint64_t left, std::uint64_t right) {
  Digest digest;
  add_rounded(digest.add(static_cast<int>(instruction.step)), instruction.constant);
  return digest.add(std::min(left, right)).add(std::max(left, right)).value();
}

// Each curve is named by its operands' digests and not by their places in the program. Those depend on
// whether two constants are equal to the last bit.
std::vector<ScaledShape> shapes_of(const Curves& curves) {
  std::vector<ScaledShape> shapes;
  for (const Curves::Instruction& instruction : curves.program()) {
    if (instruction.step == Curves::Step::Constant) {
      shapes.push_back({instruction.constant});
      continue;
    }
    const ScaledShape left = shapes[instruction.left];
    const ScaledShape right = shapes[instruction.right];
    if (instruction.step != Curves::Step::Multiply) {
      shapes.push_back({1.0, shape_of_step(instruction, left.digest(), right.digest())});
    } else if (left.shape == 0 || right.shape == 0) {
      shapes.push_back({left.factor * right.factor, std::max(left.shape, right.shape)});
    } else {
      shapes.push_back({left.factor * right.factor, shape_of_step(instruction, left.shape, right.shape)});
    }
  }
  return shapes;
}

}  // namespace

std::uint64_t envelope_digest(const Formula& formula, const Scope& scope) {
  const Syntax syntax(formula.text());
  Effort effort;
  Evaluator evaluator(scope, effort);
  Curves curves;
  const Parts parts = separate(syntax.root, evaluator, curves);
  const std::vector<ScaledShape> shapes = shapes_of(curves);
  std::vector<std::uint64_t> terms;
  for (const auto& [curve, op] : parts) {
    if (op.terms().empty()) continue;
    Digest term;
    add_rounded(term.add(shapes[curve].shape), (shapes[curve].factor * dense(op)).values());
    terms.push_back(term.value());
  }
  std::ranges::sort(terms);
  return Digest().add_all(terms).value();
}

}  // namespace qprobe
