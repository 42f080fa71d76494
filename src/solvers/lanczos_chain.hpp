// The Lanczos recurrence in one charge sector on two vectors, without reorthogonalisation (Paige 1972).
// A second run with the same arithmetic regenerates the basis, so a Ritz vector needs only one vector more.
#pragma once

#include "solvers/lanczos_matrix.hpp"
#include "solvers/sector_vector.hpp"

namespace qprobe {

// A random vector over this many basis states has less weight on a given level only with this chance.
double hidden_weight(const SectorVector& start, double states, double chance = 1e-9);

class LanczosChain {
 public:
  // Every vector is kept orthogonal to the orthonormal `deflated`, which must outlive the chain.
  explicit LanczosChain(const Action& hamiltonian, std::vector<SectorVector*> deflated = {});

  void begin(SectorVector& start);  // deflates and normalises it, and empties the matrix
  void extend();
  const LanczosMatrix& matrix() const { return matrix_; }
  // Whether to look at the matrix now: looking must cost less than the steps, however long the chain.
  bool worth_examining() const;

  // Turns `start`, as `begin` left it, into the sum of the basis with these weights, by calls for
  // vector = 0, 1, ... up to the last weight.
  void replay(std::size_t vector, const std::vector<double>& weights, SectorVector& start);

  SectorVector& scratch() { return previous_; }  // free between runs
  void transfer(Snapshot& snapshot);

 private:
  double length(std::size_t vector) const { return vector == 0 ? 1.0 : matrix_.coupling[vector - 1]; }
  double multiply(std::size_t vector, bool measure);
  double orthogonalise(std::size_t vector);
  void deflate(SectorVector& vector) const;

  const Action& hamiltonian_;
  std::vector<SectorVector*> deflated_;
  LanczosMatrix matrix_;
  SectorVector current_;  // both are their basis vectors times `length`, which saves a pass
  SectorVector previous_;
};

}  // namespace qprobe
