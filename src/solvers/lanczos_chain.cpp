#include "solvers/lanczos_chain.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "base/errors.hpp"

namespace qprobe {

constexpr std::size_t kLongestChain = 1'000'000;

// A real overlap is small more often than a complex one.
double hidden_weight(const SectorVector& start, double states, double chance) {
  return (start.is_real() ? chance * chance : chance) / states;
}

LanczosChain::LanczosChain(const Action& hamiltonian, std::vector<SectorVector*> deflated)
    : hamiltonian_(hamiltonian),
      deflated_(std::move(deflated)),
      current_(hamiltonian.hilbert()),
      previous_(hamiltonian.hilbert()) {}

void LanczosChain::deflate(SectorVector& vector) const {
  for (SectorVector* known : deflated_) vector.project_out(*known);
}

void LanczosChain::begin(SectorVector& start) {
  deflate(start);
  deflate(start);  // twice is enough, however much the first took away
  start.scale(1.0 / start.norm());
  matrix_ = {};
  current_ = previous_ = start;
}

double LanczosChain::multiply(std::size_t vector, bool measure) {
  const double back = vector == 0 ? 0.0 : length(vector) / length(vector - 1);
  return previous_.update(hamiltonian_, 1.0 / length(vector), current_, 0.0, -back, measure) / length(vector);
}

double LanczosChain::orthogonalise(std::size_t vector) {
  const double norm = previous_.add_and_norm(-matrix_.diagonal[vector] / length(vector), current_);
  deflate(previous_);
  std::swap(current_, previous_);
  return deflated_.empty() ? norm : current_.norm();
}

void LanczosChain::extend() {
  const std::size_t vector = matrix_.size();
  matrix_.diagonal.push_back(multiply(vector, true));
  matrix_.coupling.push_back(orthogonalise(vector));
  if (!std::isfinite(matrix_.coupling.back()) || vector == kLongestChain) {
    throw ConvergenceError(
        "the Lanczos recurrence did not converge; check the Hamiltonian for terms of very different size");
  }
}

bool LanczosChain::worth_examining() const {
  const std::size_t spacing = std::max<std::size_t>(1, std::bit_floor(matrix_.size()) / 32);
  return matrix_.size() % spacing == 0 || matrix_.coupling.back() <= 1e-8 * matrix_.norm_bound();
}

void LanczosChain::replay(std::size_t vector, const std::vector<double>& weights, SectorVector& start) {
  if (vector == 0) {
    current_ = start;
    start.scale(0.0);
  }
  start.add(weights[vector] / length(vector), current_);
  if (vector + 1 == weights.size()) return;
  multiply(vector, false);
  orthogonalise(vector);
}

void LanczosChain::transfer(Snapshot& snapshot) {
  snapshot.keep(matrix_.diagonal, matrix_.coupling);
  current_.transfer(snapshot);
  previous_.transfer(snapshot);
}

}  // namespace qprobe
