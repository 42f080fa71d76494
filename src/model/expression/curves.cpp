#include "model/expression/curves.hpp"

#include <fmt/core.h>

#include <cmath>
#include <limits>
#include <numbers>

#include "base/errors.hpp"

namespace qprobe {
namespace {

using Step = Curves::Step;
constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr Enclosure kAnything{-kInfinity, kInfinity};

double times(double x, double y) {
  return x == 0.0 || y == 0.0 ? 0.0 : x * y;
}

double run(const Curves::Operation& operation, double x, double y) {
  switch (operation.step) {
    case Step::Add:
      return x + y;
    case Step::Multiply:
      return times(x, y);
    case Step::Reciprocal:
      return 1.0 / x;
    case Step::Power:
      return operation.constant == 2.0 ? x * x : std::pow(x, operation.constant);
    case Step::Sin:
      return std::sin(x);
    case Step::Cos:
      return std::cos(x);
    case Step::Exp:
      return std::exp(x);
    case Step::Tanh:
      return std::tanh(x);
    case Step::Log:
      return std::log(x);
    case Step::Abs:
      return std::abs(x);
    case Step::Floor:
      return std::floor(x);
    case Step::Heaviside:
      return x >= 0.0 ? 1.0 : 0.0;
    case Step::Constant:
    case Step::Time:
      break;
  }
  return operation.constant;
}

Enclosure between(double x, double y) {
  return std::isnan(x) || std::isnan(y) ? kAnything : Enclosure{std::min(x, y), std::max(x, y)};
}

bool meets_phase(Enclosure x, double phase) {
  constexpr double kTurn = 2.0 * std::numbers::pi;
  return std::ceil((x.low - phase) / kTurn) <= (x.high - phase) / kTurn;
}

Enclosure run(const Curves::Operation& operation, Enclosure x, Enclosure y) {
  const auto at_ends = [&] { return between(run(operation, x.low, y.low), run(operation, x.high, y.high)); };
  const bool straddles = x.low < 0.0 && x.high > 0.0;
  switch (operation.step) {
    case Step::Multiply: {
      const auto [low, high] = std::minmax(
          {times(x.low, y.low), times(x.low, y.high), times(x.high, y.low), times(x.high, y.high)});
      return {low, high};
    }
    case Step::Reciprocal:
      if (straddles || x.size() == 0.0) return kAnything;
      return {x.high == 0.0 ? -kInfinity : 1.0 / x.high, x.low == 0.0 ? kInfinity : 1.0 / x.low};
    case Step::Sin:
    case Step::Cos: {
      if (!std::isfinite(x.size())) return {-1.0, 1.0};
      if (x.low == x.high) return at_ends();
      const double crest = operation.step == Step::Sin ? std::numbers::pi / 2 : 0.0;
      const Enclosure ends = at_ends();
      return {meets_phase(x, crest + std::numbers::pi) ? -1.0 : ends.low,
              meets_phase(x, crest) ? 1.0 : ends.high};
    }
    case Step::Log:
    case Step::Power:
    case Step::Abs: {
      const bool needs_positive =
          operation.step == Step::Log || operation.constant != std::round(operation.constant);
      if (straddles && needs_positive) x.low = 0.0;
      const Enclosure ends = at_ends();
      return straddles && !needs_positive ? Enclosure{std::min(ends.low, 0.0), ends.high} : ends;
    }
    default:
      return at_ends();  // the other steps are increasing functions
  }
}

}  // namespace

Curves::Curves() {
  constant(0.0);
  constant(1.0);
  append({Step::Time});
}

int Curves::append(const Operation& operation) {
  if (!std::isfinite(operation.constant)) {
    throw InputError("a number in the envelope is not finite; check the sizes of its numbers");
  }
  const auto [entry, fresh] = known_.try_emplace(operation, static_cast<int>(program_.size()));
  if (fresh) program_.push_back(operation);
  if (program_.size() > kMostOperations) {
    throw InputError(
        fmt::format("the envelope has more than the limit of {} operations; repeat a pulse with t % period",
                    kMostOperations));
  }
  return entry->second;
}

int Curves::add(int left, int right) {
  if (left == kZero || right == kZero) return left == kZero ? right : left;
  return append({Step::Add, std::min(left, right), std::max(left, right)});
}

int Curves::multiply(int left, int right) {
  if (left == kZero || right == kZero) return kZero;
  if (left == kOne || right == kOne) return left == kOne ? right : left;
  if (left == right) return apply(Step::Power, left, 2.0);
  return append({Step::Multiply, std::min(left, right), std::max(left, right)});
}

int Curves::apply(Step step, int curve, double exponent) {
  if (step == Step::Power && exponent == 0.0) return kOne;
  if (step == Step::Power && exponent < 0.0) return apply(Step::Reciprocal, apply(step, curve, -exponent));
  const Operation operation{step, curve, kZero, exponent};
  const Operation& argument = program_[curve];
  return argument.step == Step::Constant ? constant(run(operation, argument.constant, 0.0))
                                         : append(operation);
}

void Curves::add_to(Digest& digest) const {
  for (const Operation& operation : program_)
    digest.add(static_cast<int>(operation.step))
        .add(operation.left)
        .add(operation.right)
        .add(operation.constant);
}

std::vector<double> Curves::at(double time) const {
  std::vector<double> values(program_.size());
  for (std::size_t i = 0; i < program_.size(); ++i) {
    values[i] = i == kTime ? time : run(program_[i], values[program_[i].left], values[program_[i].right]);
  }
  return values;
}

void Curves::enclose(Enclosure times, std::vector<Enclosure>& ranges) const {
  ranges.resize(program_.size());
  for (std::size_t i = 0; i < program_.size(); ++i) {
    ranges[i] = i == kTime ? times : run(program_[i], ranges[program_[i].left], ranges[program_[i].right]);
  }
}

}  // namespace qprobe
