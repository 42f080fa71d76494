#include "model/expression/shared_curves.hpp"

#include <cmath>

namespace qprobe {
namespace {

using CurveSum = std::map<int, double>;  // the factor of each curve

constexpr std::size_t kMostSummands = 16;

class CurveExpansion {
 public:
  CurveExpansion(Curves& curves, bool splits_phases) : curves_(curves) {
    // In the program's order, since recursion could run as deep as that is long.
    for (int curve = 0, count = static_cast<int>(curves.program().size()); curve < count; ++curve) {
      const Curves::Operation operation = curves.program()[curve];
      phases_.push_back(phase_of(curve, operation));
      sums_.push_back(sum_of(curve, operation, splits_phases));
    }
  }

  Parts operator()(const Parts& parts, Budget& budget) const {
    std::map<int, OperatorSum> sums;
    for (const auto& [curve, op] : parts) {
      for (const auto& [shared, factor] : sums_[curve])
        sums.try_emplace(shared, op.space()).first->second.add(Complex(factor) * op, budget);
    }
    Parts rewritten;
    for (auto& [curve, sum] : sums) {
      if (Operator op = sum.take(); !op.terms().empty()) rewritten[curve] = std::move(op);
    }
    return rewritten;
  }

 private:
  // A curve as constant + factor x rest.
  struct Phase {
    double constant = 0.0;
    double factor = 0.0;
    int rest = Curves::kZero;
  };

  Phase phase_of(int curve, const Curves::Operation& operation) const {
    using enum Curves::Step;
    if (operation.step == Constant) return {operation.constant};
    if (operation.step != Add && operation.step != Multiply) return {0.0, 1.0, curve};
    Phase fixed = phases_[operation.left];
    Phase other = phases_[operation.right];
    if (other.rest == Curves::kZero) std::swap(fixed, other);
    if (fixed.rest != Curves::kZero) return {0.0, 1.0, curve};
    if (operation.step == Add) return {fixed.constant + other.constant, other.factor, other.rest};
    return {fixed.constant * other.constant, fixed.constant * other.factor, other.rest};
  }

  CurveSum sum_of(int curve, const Curves::Operation& operation, bool splits_phases) {
    using enum Curves::Step;
    if (operation.step == Constant) return {{Curves::kOne, operation.constant}};
    if (operation.step == Multiply &&
        sums_[operation.left].size() * sums_[operation.right].size() <= kMostSummands) {
      CurveSum product;
      for (const auto& [left, one] : sums_[operation.left]) {
        for (const auto& [right, other] : sums_[operation.right])
          product[curves_.multiply(left, right)] += one * other;
      }
      return product;
    }
    if (!splits_phases || (operation.step != Sin && operation.step != Cos)) return {{curve, 1.0}};
    const Phase phase = phases_[operation.left];
    const int angle = curves_.scaled(phase.rest, phase.factor);
    const double cosine = std::cos(phase.constant);
    const double sine = std::sin(phase.constant);
    CurveSum sum{{curves_.apply(Cos, angle), operation.step == Cos ? cosine : sine}};
    sum[curves_.apply(Sin, angle)] += operation.step == Cos ? -sine : cosine;
    return sum;
  }

  Curves& curves_;
  std::vector<Phase> phases_;  // by curve
  std::vector<CurveSum> sums_;
};

}  // namespace

Parts with_shared_curves(const Parts& parts, Curves& curves, Budget& budget) {
  Parts scaled = CurveExpansion(curves, false)(parts, budget);
  if (scaled.size() <= 2) return scaled;
  Parts split = CurveExpansion(curves, true)(scaled, budget);
  return split.size() < scaled.size() ? split : scaled;
}

}  // namespace qprobe
