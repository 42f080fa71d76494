// The Lanczos recurrence in one charge sector, on two vectors that a checkpoint can hold. A second run
// regenerates the Lanczos vectors, so a Ritz vector needs only one vector more. Collective.
#pragma once

#include "base/errors.hpp"
#include "numerics/lanczos.hpp"
#include "solvers/sector_vector.hpp"

namespace qprobe {

class LanczosChain {
 public:
  // Every vector is kept orthogonal to the orthonormal `deflated`, which must outlive the chain. It also
  // keeps its `flip`, since round-off would grow into a lower level of the other.
  explicit LanczosChain(const Action& hamiltonian, std::vector<SectorVector*> deflated = {}, int flip = 0)
      : hamiltonian_(hamiltonian), deflated_(std::move(deflated)), flip_(flip) {}

  // Deflates and normalises the start, and empties the matrix.
  void begin(SectorVector& start) {
    deflate(start);
    deflate(start);  // twice is enough, however much the first took away
    start.scale(1.0 / start.norm());
    matrix_ = {};
    current_ = previous_ = start;
  }

  void extend() {
    step(matrix_.size());
    if (std::isfinite(matrix_.coupling.back()) && matrix_.size() <= kLongestChain) return;
    throw ConvergenceError(
        "the Lanczos recurrence did not converge; check the Hamiltonian for terms of very different size");
  }

  // Calls for j = 0, 1, ... up to the last weight turn `start`, as `begin` left it, into the weighted sum of
  // the normalised Lanczos vectors.
  void replay(std::size_t j, const std::vector<double>& weights, SectorVector& start) {
    if (j == 0) {
      current_ = start;
      start.scale(0.0);
    }
    start.add(weights[j] / matrix_.length(j), current_);
    if (j + 1 < weights.size()) step(j);
  }

  const LanczosMatrix& matrix() const { return matrix_; }
  SectorVector& scratch() { return previous_; }  // free between runs

  void transfer(Snapshot& snapshot) {
    snapshot.keep(matrix_.diagonal, matrix_.coupling);
    current_.transfer(snapshot);
    previous_.transfer(snapshot);
  }

 private:
  static constexpr std::size_t kLongestChain = 1'000'000;

  void deflate(SectorVector& vector) const {
    for (SectorVector* known : deflated_) vector.project_out(*known);
    vector.keep_flip(flip_);
  }

  void step(std::size_t j) {
    const auto multiply = [&](const RecurrenceStep& by, bool measure) {
      return previous_.update(hamiltonian_, by, current_, measure);
    };
    lanczos_step(matrix_, j, multiply, [&](double factor) {
      const double norm = previous_.add_and_norm(factor, current_);
      deflate(previous_);
      return deflated_.empty() && flip_ == 0 ? norm : previous_.norm();
    });
    std::swap(current_, previous_);
  }

  const Action& hamiltonian_;
  std::vector<SectorVector*> deflated_;
  int flip_;
  LanczosMatrix matrix_;
  SectorVector current_{hamiltonian_.hilbert()};
  SectorVector previous_{hamiltonian_.hilbert()};
};

}  // namespace qprobe
