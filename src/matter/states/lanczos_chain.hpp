// The Lanczos recurrence in one charge sector on two vectors, without reorthogonalisation (Paige 1972).
// A second run with the same arithmetic regenerates the basis, so a Ritz vector needs only one vector more.
#pragma once

#include "lanczos_matrix.hpp"
#include "qprobe/matter/action.hpp"
#include "qprobe/matter/checkpoint.hpp"

namespace qprobe {

// The chance that a random start vector hides a level, by having too little weight on it.
inline constexpr double kChanceOfHiding = 1e-9;

class LanczosChain {
 public:
  // Every vector is kept orthogonal to the orthonormal `deflated`, which must outlive the chain.
  LanczosChain(const Action& hamiltonian, const Hilbert& hilbert, std::vector<const Ket*> deflated = {});

  void normalise(Ket& ket) const;  // after deflating it
  void begin(const Ket& start);    // from a normalised ket, with an empty matrix
  void extend();
  const LanczosMatrix& matrix() const { return matrix_; }
  // Whether to look at the matrix now: looking must cost less than the steps, however long the chain.
  bool worth_examining() const;

  // Turns `start`, the ket given to `begin`, into the sum of the basis with these weights, by calls for
  // vector = 0, 1, ... up to the last weight.
  void replay(std::size_t vector, const std::vector<double>& weights, Ket& start);

  Ket& scratch() { return previous_; }  // free between runs
  void transfer(Snapshot& snapshot);

 private:
  double length(std::size_t vector) const { return vector == 0 ? 1.0 : matrix_.coupling[vector - 1]; }
  void multiply(std::size_t vector);
  void deflate(Ket& ket) const;

  const Action& hamiltonian_;
  std::vector<const Ket*> deflated_;
  LanczosMatrix matrix_;
  Ket current_;  // both are their basis vectors times `length`, which saves a pass
  Ket previous_;
};

}  // namespace qprobe
