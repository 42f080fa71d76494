// Operators as sums of products of one-mode factors, in a canonical form: equal operators have equal
// terms. Each term takes a basis state to a multiple of one basis state.
//
//   const Operator hop(space, {{1.0, {{0, +1, 0}, {1, -1, 0}}}});  // raises mode 0 and lowers mode 1
//   const Matrix matrix = dense(hop + hop.adjoint());
#pragma once

#include <span>
#include <vector>

#include "model/operators/budget.hpp"
#include "model/sites/space.hpp"
#include "numerics/matrix.hpp"

namespace qprobe {

// A sum or difference below this fraction of its parts is round-off.
inline constexpr double kRoundOff = 4e-15;

// Clears a real or imaginary part that is round-off beside `parts`, the summed sizes of what was added.
Complex without_round_off(Complex sum, double parts);

// <level + shift| factor |level>, without any fermion sign; 0 where that leaves the mode's levels.
double weight(const Space& space, const Factor& factor, int level);

inline bool anticommutes(const Space& space, const Factor& factor) {
  return space.mode(factor.mode).change(factor).odd;
}

// The matrix element of the term's factors, with its fermion sign, out of the basis state with these levels.
double weight(const Space& space, const Term& term, std::span<const int> levels);

// The largest magnitude among the term's matrix elements.
double norm_of(const Space& space, const Term& term);

// Numbers that are typed, or copied from another program, break symmetries slightly. A mismatch up to this
// fraction of an operator's largest coefficient is not taken for a mistake.
inline constexpr double kForgivenMismatch = 1e-9;

class Operator {
 public:
  Operator() = default;
  explicit Operator(const Space& space, Complex constant = 0.0);
  Operator(const Space& space, std::vector<Term> terms);  // merges and sorts them

  const Space& space() const { return space_; }
  const std::vector<Term>& terms() const { return terms_; }

  Operator& operator+=(const Operator& other);
  Operator& operator-=(const Operator& other) { return *this += Complex(-1.0) * other; }
  Operator& operator*=(Complex factor);
  friend Operator operator+(Operator left, const Operator& right) { return std::move(left += right); }
  friend Operator operator-(Operator left, const Operator& right) { return std::move(left -= right); }
  friend Operator operator*(Complex factor, Operator right) { return std::move(right *= factor); }
  Operator adjoint() const;
  // Without the terms that vanish on the states that the space keeps. The others may still lead out of it, so
  // whoever applies them must drop what does.
  Operator cut() const;
  bool cut_loses_raising_term() const;  // whether cut() drops a term that adds quanta

  Complex coefficient_of(const std::vector<Factor>& factors) const;  // 0 if there is no such term
  double largest_coefficient() const;                                // in size
  double hermitian_mismatch() const { return (*this - adjoint()).largest_coefficient(); }
  bool is_hermitian() const;  // up to the round-off of this algebra
  bool is_diagonal() const { return std::ranges::all_of(terms_, &Term::is_diagonal); }
  bool is_real() const;              // in all coefficients
  bool is_even() const;              // no term holds an odd number of fermion operators
  bool is_odd() const;               // every term does
  std::vector<int> support() const;  // the modes that it acts on, ascending

 private:
  Space space_;
  std::vector<Term> terms_;
};

// Products are formed on the whole ladders of truncated modes, and as if no modes excluded each other.
Operator operator*(const Operator& left, const Operator& right);
Operator budgeted_product(const Operator& left, const Operator& right, Budget& budget);

// A rough bound on half the width of the spectrum, and so on the H.v that a unit of time takes.
double energy_scale(const Operator& hamiltonian);

// The matrix on the whole space with any excluded states, mode 0 the most significant digit.
Matrix dense(const Operator& op);

}  // namespace qprobe
