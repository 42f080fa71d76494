// Real functions of time as one straight-line program, which runs on numbers or, by interval arithmetic
// (Moore 1966), on whole stretches of time.
#pragma once

#include <algorithm>
#include <compare>
#include <map>
#include <vector>

#include "base/digest.hpp"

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
  struct Operation {
    Step step = Step::Constant;
    int left = 0;  // earlier curves
    int right = 0;
    double constant = 0.0;  // the value of a Constant, the exponent of a Power
    auto operator<=>(const Operation&) const = default;
  };
  static constexpr int kZero = 0;
  static constexpr int kOne = 1;
  static constexpr int kTime = 2;
  static constexpr std::size_t kMostOperations = 20'000;

  Curves();

  // Each returns the number of a curve. A product with 0 is 0 even where the other factor is undefined.
  int constant(double value) { return append({.constant = value}); }
  int add(int left, int right);
  int multiply(int left, int right);
  int scaled(int curve, double factor) { return multiply(curve, constant(factor)); }
  int subtract(int left, int right) { return add(left, scaled(right, -1.0)); }
  int apply(Step step, int curve, double exponent = 0.0);

  const std::vector<Operation>& program() const { return program_; }
  void add_to(Digest& digest) const;  // plan hashes cover this, so it never changes
  std::vector<double> at(double time) const;
  // Encloses all that `at` returns from one time to the other.
  void enclose(Enclosure times, std::vector<Enclosure>& ranges) const;

 private:
  int append(const Operation& operation);

  std::vector<Operation> program_;
  std::map<Operation, int> known_;
};

// A curve and the norm of the matrix that it multiplies.
struct WeightedCurve {
  int curve = 0;
  double norm = 0.0;
};

// The times that separate the smooth stretches of the outputs; these three are in features.cpp.
// Throws InputError at a pole, and where the features are too many to resolve within `share` of the usual
// limit on work.
std::vector<double> edges_of(const Curves& curves, const std::vector<WeightedCurve>& outputs, Enclosure times,
                             double share = 1.0);

bool constant_within(const Curves& curves, const std::vector<WeightedCurve>& outputs, Enclosure times);

[[noreturn]] void refuse_infinite_envelope(double time);

}  // namespace qprobe
