// Finds the jumps and narrow features of curves by bisection. A stretch of time is smooth if no function that
// affects the result jumps in it, or sees its argument move by much more than the scale on which it varies.
#include <fmt/core.h>

#include <cmath>
#include <limits>

#include "base/errors.hpp"
#include "model/expression/curves.hpp"

namespace qprobe {
namespace {

using Step = Curves::Step;

constexpr double kNegligiblePhase = 1e-16;
constexpr double kIrrelevant = std::numeric_limits<double>::infinity();
constexpr double kLargestAngle = 3.0;   // of a sine, within one stretch
constexpr double kLargestSigmas = 1.5;  // of a Gaussian
constexpr double kLargestRatio = 4.0;   // of a denominator
constexpr double kSteepPower = 4.0;
constexpr double kMostSteps = 1e8;

// Times this close are one time.
double blur(double time) {
  return 8 * std::numeric_limits<double>::epsilon() * std::abs(time);
}

double tolerance_of(const WeightedCurve& output, Enclosure times) {
  return kNegligiblePhase / (output.norm * times.width());
}

// Reads the exponent as that of a Gaussian exp(-x^2/2), and asks whether x moves little. Past 750, exp
// overflows.
bool gentle_exponent(double low, double high) {
  const auto sigmas = [](double x) {
    return std::copysign(std::sqrt(2.0 * std::min(std::abs(x), 750.0)), x);
  };
  return sigmas(high) - sigmas(low) <= kLargestSigmas;
}

bool is_gentle(const Curves::Operation& operation, Enclosure argument) {
  const double least = std::max({argument.low, -argument.high, 0.0});
  switch (operation.step) {
    case Step::Floor:
    case Step::Heaviside:
      return false;
    case Step::Abs:
      return argument.low >= 0.0 || argument.high <= 0.0;
    case Step::Sin:
    case Step::Cos:
      return argument.width() <= kLargestAngle;
    case Step::Exp:
    case Step::Tanh:
      return gentle_exponent(argument.low, argument.high);
    case Step::Reciprocal:
      return argument.size() <= kLargestRatio * least;
    case Step::Power:
      return operation.constant <= kSteepPower ||
             gentle_exponent(operation.constant * std::log(least),
                             operation.constant * std::log(argument.size()));
    default:
      return true;
  }
}

class Search {
 public:
  Search(const Curves& curves, const std::vector<WeightedCurve>& outputs, Enclosure times, double share)
      : curves_(curves),
        outputs_(outputs),
        times_(times),
        start_(times.low),
        steps_left_(share * kMostSteps) {}

  std::vector<double> edges() {
    cover(times_);
    return std::move(edges_);
  }

 private:
  void cover(Enclosure stretch) {
    if (is_smooth(stretch)) {
      if (stretch.low > start_ && !is_smooth({start_, stretch.high})) mark(stretch.low);
      return;
    }
    const double middle = stretch.low + 0.5 * stretch.width();
    if (middle > stretch.low && middle < stretch.high && stretch.width() > 1e-24 * times_.width()) {
      cover({stretch.low, middle});
      cover({middle, stretch.high});
      return;
    }
    refuse_pole(stretch.low);
    refuse_pole(stretch.high);
    mark(stretch.high);
  }

  void mark(double time) {
    start_ = time;
    const double last = edges_.empty() ? times_.low : edges_.back();
    const double apart = std::max(blur(time), 1e-20 * times_.width());
    if (time - last > apart && times_.high - time > apart) edges_.push_back(time);
  }

  // A value counts as a pole if it would turn the probe noticeably within the round-off of the time.
  void refuse_pole(double time) const {
    const std::vector<double> values = curves_.at(time);
    for (const WeightedCurve& output : outputs_) {
      if (!(std::abs(values[output.curve]) * output.norm * blur(time) < 1e-3)) refuse_infinite_envelope(time);
    }
  }

  // Works back from the outputs, to find how much each curve may vary without mattering.
  bool is_smooth(Enclosure stretch) {
    const auto& program = curves_.program();
    steps_left_ -= static_cast<double>(program.size());
    if (steps_left_ < 0.0) {
      throw InputError(
          fmt::format("the envelope has too many pulses or periods to resolve beyond t = {:.6g}; shorten "
                      "the run, or write it in a rotating frame",
                      stretch.low));
    }
    curves_.enclose(stretch, ranges_);
    slack_.assign(program.size(), kIrrelevant);
    for (const WeightedCurve& output : outputs_) slack_[output.curve] = tolerance_of(output, times_);
    for (std::size_t i = program.size() - 1; i > Curves::kTime; --i) {
      if (ranges_[i].width() <= slack_[i]) continue;
      const Curves::Operation& operation = program[i];
      if (!is_gentle(operation, ranges_[operation.left])) return false;
      pass_back(operation.step, slack_[i], operation.left, operation.right);
      pass_back(operation.step, slack_[i], operation.right, operation.left);
    }
    return true;
  }

  void pass_back(Step step, double slack, int operand, int other) {
    if (step == Step::Multiply) {
      slack /= ranges_[other].size();
    } else if (step != Step::Add) {
      slack = 0.0;
    }
    slack_[operand] = std::min(slack_[operand], slack);
  }

  const Curves& curves_;
  const std::vector<WeightedCurve>& outputs_;
  Enclosure times_;
  double start_;  // of the smooth stretch that is growing
  double steps_left_;
  std::vector<double> edges_;
  std::vector<Enclosure> ranges_;
  std::vector<double> slack_;
};

}  // namespace

std::vector<double> edges_of(const Curves& curves, const std::vector<WeightedCurve>& outputs, Enclosure times,
                             double share) {
  return times.high > times.low ? Search(curves, outputs, times, share).edges() : std::vector<double>{};
}

bool constant_within(const Curves& curves, const std::vector<WeightedCurve>& outputs, Enclosure times) {
  const double margin = std::max(2 * blur(times.size()), 1e-18 * times.width());
  if (times.width() <= 2 * margin) return true;
  std::vector<Enclosure> ranges;
  curves.enclose({times.low + margin, times.high - margin}, ranges);
  return std::ranges::all_of(outputs, [&](const WeightedCurve& output) {
    return ranges[output.curve].width() <= tolerance_of(output, times);
  });
}

void refuse_infinite_envelope(double time) {
  throw InputError(
      fmt::format("the envelope is infinite, undefined or too narrow to resolve at t = {:.6g}; mend "
                  "it, or multiply it by a box that leaves this time out",
                  time));
}

}  // namespace qprobe
