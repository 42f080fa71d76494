// The real tridiagonal matrix that a Lanczos recurrence builds, and what it tells about the spectrum.
// Eigenvalues come from Sturm bisection and vectors from inverse iteration, both in time linear in its size.
#pragma once

#include <cstddef>
#include <vector>

namespace qprobe {

// next = alpha H current + beta current + gamma previous
struct RecurrenceStep {
  double alpha = 0.0;
  double beta = 0.0;
  double gamma = 0.0;
};

struct LanczosMatrix {
  std::vector<double> diagonal;
  std::vector<double> coupling;  // coupling[j] leads from vector j to j + 1; the last leaves the matrix

  std::size_t size() const { return diagonal.size(); }
  LanczosMatrix leading(std::size_t count) const;
  double norm_bound() const;
  double eigenvalue(std::size_t index) const;  // ascending; never above the true one
  double highest() const { return eigenvalue(size() - 1); }
  std::vector<double> eigenvector(double eigenvalue) const;  // normalised
  double residual(double eigenvalue) const;                  // of that Ritz pair

  // The partial sums of the lowest Ritz vector, with these `weights`, obey a recurrence of their own, which
  // starts from the first basis vector and needs none of the others. This step adds weight `last` + 1.
  RecurrenceStep partial_sum_step(double lowest, const std::vector<double>& weights, std::size_t last) const;
  // What those steps leave of a level at `energy`, relative to the lowest.
  double left_by_partial_sums(double lowest, const std::vector<double>& weights, double energy) const;

  // For an energy outside the Ritz values: true if the start vector's weight at and beyond it is provably
  // below `weight`. The bound is the Christoffel function (Chebyshev-Markov-Stieltjes inequalities).
  bool excludes(double energy, double weight) const;
};

}  // namespace qprobe
