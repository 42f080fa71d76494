// Real functions of time as one straight-line program, which runs on numbers or, by interval arithmetic
// (Moore 1966), on whole stretches of time.
#pragma once

#include <algorithm>
#include <compare>
#include <map>
#include <vector>

namespace qprobe {

struct Enclosure {
  double low = 0.0;
  double high = 0.0;
  double width() const { return low == high ? 0.0 : high - low; }
  double size() const { return std::max(-low, high); }
};

class Curves {
 public:
  enum class Step {
    Constant,
    Time,
    Add,
    Multiply,
    Reciprocal,
    Power,
    Sin,
    Cos,
    Exp,
    Tanh,
    Log,
    Abs,
    Floor,
    Heaviside
  };
  struct Instruction {
    Step step = Step::Constant;
    int left = 0;  // earlier curves
    int right = 0;
    double constant = 0.0;  // the value of a Constant, the exponent of a Power
    auto operator<=>(const Instruction&) const = default;
  };
  static constexpr int kZero = 0;
  static constexpr int kOne = 1;
  static constexpr int kTime = 2;
  static constexpr std::size_t kMostInstructions = 20'000;

  Curves();

  // Each returns the number of a curve. A product with 0 is 0 even where the other factor is undefined.
  int constant(double value);
  int add(int left, int right);
  int multiply(int left, int right);
  int scaled(int curve, double factor) { return multiply(curve, constant(factor)); }
  int subtract(int left, int right) { return add(left, scaled(right, -1.0)); }
  int apply(Step step, int curve, double exponent = 0.0);

  const std::vector<Instruction>& program() const { return program_; }
  std::vector<double> at(double time) const;
  // Encloses all that `at` returns from one time to the other.
  void enclose(Enclosure times, std::vector<Enclosure>& ranges) const;

 private:
  int append(const Instruction& instruction);

  std::vector<Instruction> program_;
  std::map<Instruction, int> known_;
};

}  // namespace qprobe
