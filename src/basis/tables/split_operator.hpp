// An operator split across a cut, as a sum of (left monomial) x (sum of right monomials). The kernel gathers
// what leads to each amplitude, so a monomial is looked up by the configuration that it leads to.
#pragma once

#include <deque>
#include <map>

#include "basis/configurations.hpp"
#include "basis/cut.hpp"

namespace qprobe {

// A product of factors within one half. Their `mode` is the position in that half.
class Monomial {
 public:
  // `half` lists the modes of that half. With `signed_by_parity`, an odd fermion operator of the other half
  // has to pass this half's fermions.
  Monomial(const Space& space, const std::vector<int>& half, const std::vector<Factor>& factors,
           bool signed_by_parity);

  bool is_identity() const { return factors_.empty() && !signed_by_parity_; }
  bool is_diagonal() const { return diagonal_; }
  // A position that is occupied in every configuration that it leads to, or -1.
  int needed_position() const { return needed_position_; }

  // The matrix element into `target`, without its fermion sign; 0 if nothing leads there.
  double weight(const Configuration& target) const {
    double product = 1.0;
    for (const TabulatedFactor& factor : factors_) product *= factor.weights[target.levels[factor.position]];
    return product;
  }

  // What leads to `target`, whose weight must not vanish.
  struct Preimage {
    std::int64_t index = 0;  // -1 if it is excluded
    double sign = 1.0;
  };
  Preimage source(const Configuration& target, const Configurations& sources) const;
  // For the left half: the boundary of that configuration, or -1 if it is excluded.
  int source_boundary(const Configuration& target, const Trellis& trellis) const;

 private:
  struct TabulatedFactor {
    int position = 0;
    short shift = 0;
    bool odd = false;
    std::vector<double> weights;  // by the level that it leads to
  };
  std::vector<TabulatedFactor> factors_;
  bool signed_by_parity_;
  bool diagonal_;
  int needed_position_ = -1;
};

// Monomials indexed by their needed position, so that few are tried on a configuration of few particles.
class Monomials {
 public:
  void add(Monomial monomial);
  std::size_t size() const { return all_.size(); }
  bool empty() const { return all_.empty(); }
  const Monomial& operator[](std::size_t number) const { return all_[number]; }

  // Calls visit(number, weight) for each monomial that leads to `target`.
  template <class Visit>
  void for_each_into(const Configuration& target, const Visit& visit) const {
    const auto try_all = [&](const std::vector<int>& numbers) {
      for (const int number : numbers) {
        if (const double weight = all_[number].weight(target); weight != 0.0) visit(number, weight);
      }
    };
    try_all(always_tried_);
    for (const int position : target.occupied) {
      if (position >= std::ssize(by_position_)) break;
      try_all(by_position_[position]);
    }
  }

 private:
  std::vector<Monomial> all_;
  std::vector<int> always_tried_;
  std::vector<std::vector<int>> by_position_;
};

// A term's factors by half, and the sign of bringing them into that order.
struct SplitTerm {
  std::vector<Factor> left;
  std::vector<Factor> right;
  bool right_is_odd = false;
  double sign = 1.0;
  Charge left_shift{};
};

class TermSplitter {
 public:
  explicit TermSplitter(const Cut& cut);
  SplitTerm operator()(const Term& term) const;

 private:
  const Cut& cut_;
  std::vector<int> position_;  // of each mode, counted through both halves
};

struct RightSum {
  Monomials monomials;
  std::vector<Complex> coefficients;
};

// Terms that all change the charge alike.
struct SplitOperator {
  // What multiplies one left monomial. Only real terms count as diagonal.
  struct Partners {
    Charge left_shift{};
    double diagonal_identity = 0.0;
    RightSum diagonal;
    Complex identity = 0.0;
    RightSum moving;
  };
  Monomials left;
  std::deque<Partners> partners;  // large, so that a vector's doubling would set the peak of memory
  bool is_real = true;

  std::int64_t row_moves() const;  // the most other rows that one row reads
};

// By the change of charge.
std::map<Charge, SplitOperator> split_operator(const Operator& op, const Cut& cut);

}  // namespace qprobe
