// Operators as sums of products of one-mode factors, in a canonical form: equal operators have equal
// terms. Each term takes a basis state to a multiple of one basis state.
//
//   const Operator hop = Operator::factor(space, {0, +1, 0}) * Operator::factor(space, {1, -1, 0});
//   const Matrix matrix = dense(hop + hop.adjoint());
#pragma once

#include <compare>
#include <vector>

#include "model/sites/space.hpp"
#include "numerics/matrix.hpp"

namespace qprobe {

// Changes a mode's level by `shift` with the amplitude of that many ladder operators (b, c, Sm and their
// adjoints), times a polynomial of degree `power` in the level. For bosons and fermions these are the
// normal-ordered monomials, so {mode, 0, 1} is n; for spins they are powers of the mean of m before and
// after, so {mode, 0, 1} is Sz and {mode, +1, 0} is Sm.
struct Factor {
  int mode = 0;
  int shift = 0;
  int power = 0;
  auto operator<=>(const Factor&) const = default;
};

// <level + shift| factor |level>, without any fermion sign; 0 where that leaves the mode's levels.
double weight(const Space& space, const Factor& factor, int level);

// The product of its factors as written, by ascending mode. Fermion factors with a shift anticommute,
// and a basis state is created in the order of ascending modes: cdag(0) cdag(1) ... |vacuum>.
struct Term {
  Complex coefficient;
  std::vector<Factor> factors;  // none for a constant
};

// Numbers that are typed, or copied from another program, break symmetries slightly. Up to this part of an
// operator's largest coefficient, that is no mistake.
inline constexpr double kForgivenMismatch = 1e-9;

class Operator {
 public:
  Operator() = default;
  explicit Operator(const Space& space, Complex constant = 0.0);
  Operator(const Space& space, std::vector<Term> terms);  // merges and sorts them
  static Operator factor(const Space& space, const Factor& factor);

  const Space& space() const { return space_; }
  const std::vector<Term>& terms() const { return terms_; }

  Operator& operator+=(const Operator& other);
  Operator& operator-=(const Operator& other);
  Operator& operator*=(Complex factor);
  Operator adjoint() const;
  Operator cut() const;  // without the boson terms that vanish on the space's levels

  double largest_coefficient() const;  // in size
  double hermitian_mismatch() const;   // the largest coefficient of op - adjoint
  bool is_hermitian() const;           // but for our own round-off
  bool is_diagonal() const;
  bool is_even() const;              // no term holds an odd number of fermion operators
  std::vector<int> support() const;  // the modes that it acts on, ascending

 private:
  Space space_;
  std::vector<Term> terms_;
};

Operator operator+(Operator left, const Operator& right);
Operator operator-(Operator left, const Operator& right);
Operator operator*(Complex factor, Operator right);
// Boson products are formed exactly, before any cut to the space's levels.
Operator operator*(const Operator& left, const Operator& right);

// The matrix on the whole space, mode 0 the most significant digit.
Matrix dense(const Operator& op);

}  // namespace qprobe
