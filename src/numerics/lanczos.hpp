// The Lanczos recurrence without reorthogonalisation (Paige 1972), and what its tridiagonal matrix tells
// about the spectrum. The caller owns the vectors, and supplies the arithmetic on them.
//
//   LanczosMatrix matrix{.start_norm = norm};
//   for (std::size_t j = 0; j < 50; ++j) lanczos_step(matrix, j, multiply, add);
//   const double lowest = matrix.eigenvalue(0);
#pragma once

#include "numerics/chebyshev.hpp"
#include "numerics/matrix.hpp"

namespace qprobe {

struct LanczosMatrix {
  std::vector<double> diagonal;
  std::vector<double> coupling;  // coupling[j] leads from vector j to j + 1; the last leaves the matrix
  double start_norm = 1.0;

  std::size_t size() const { return diagonal.size(); }
  // The norm of vector j. The vectors are not normalised, which saves a pass over each.
  double length(std::size_t j) const { return j == 0 ? start_norm : coupling[j - 1]; }
  double norm_bound() const;
  bool exhausted() const { return coupling.back() <= 1e-14 * norm_bound(); }  // H leads to no new vector
  // True at ever fewer sizes, so that looking at the eigenvalues costs less than the steps in between.
  bool worth_examining() const;

  // These use Sturm bisection and inverse iteration, whose time is linear in the size.
  double eigenvalue(std::size_t index) const;  // ascending; never above the true one
  double highest() const { return eigenvalue(size() - 1); }
  std::vector<double> eigenvector(double eigenvalue) const;  // normalised
  double residual(double eigenvalue) const {
    return coupling.back() * std::abs(eigenvector(eigenvalue).back());
  }
  Eigensystem ritz_pairs() const;  // all of them, in cubic time

  // The lowest Ritz vector is the sum of the Lanczos vectors with `weights`. Its partial sums obey a
  // recurrence of their own, which needs no Lanczos vector but the first. This step adds the term `last` + 1.
  RecurrenceStep partial_sum_step(double lowest, const std::vector<double>& weights, std::size_t last) const;
  // The factor by which all those steps multiply an eigenvector at `energy`; it is 1 at the lowest level.
  double left_by_partial_sums(double lowest, const std::vector<double>& weights, double energy) const;

  // For an energy outside the Ritz values: true if the start vector's weight at and beyond it is provably
  // below `weight`. The bound is the Christoffel function (Chebyshev-Markov-Stieltjes inequalities).
  bool excludes(double energy, double weight) const;
};

// Makes vector j + 1 from the vectors j ("current") and j - 1 ("previous"), in two passes:
// - multiply(step, measure) sets the new vector by a RecurrenceStep, and returns Re <current|new> if asked.
// - add(factor) adds that multiple of the current vector to the new one, and returns the result's norm.
// The matrix grows if j is its size. A smaller j repeats a step exactly, so vectors need not be stored.
template <class Multiply, class Add>
void lanczos_step(LanczosMatrix& matrix, std::size_t j, const Multiply& multiply, const Add& add) {
  const bool grows = j == matrix.size();
  const double length = matrix.length(j);
  const double overlap =
      multiply(RecurrenceStep{1.0 / length, 0.0, j == 0 ? 0.0 : -length / matrix.length(j - 1)}, grows);
  if (grows) matrix.diagonal.push_back(overlap / length);
  const double norm = add(-matrix.diagonal[j] / length);
  if (grows) matrix.coupling.push_back(norm);
}

}  // namespace qprobe
