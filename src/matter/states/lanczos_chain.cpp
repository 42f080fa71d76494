#include "lanczos_chain.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>

#include "qprobe/base/errors.hpp"
#include "qprobe/matter/together.hpp"

namespace qprobe {
namespace {

constexpr std::size_t kLongestChain = 1'000'000;

// All coefficients are real, so a ket is just a row of real numbers here.
std::span<double> reals(Ket& ket) {
  const std::span<Complex> amplitudes = ket.local(ket.charges().front());
  return {reinterpret_cast<double*>(amplitudes.data()), 2 * amplitudes.size()};
}

// Sums in blocks and lanes, which keeps round-off small and lets the compiler use vector instructions.
template <class Term>
double blocked_sum(std::size_t count, Term term) {
  constexpr std::size_t kLanes = 8;
  constexpr std::size_t kBlock = 512 * kLanes;
  long double total = 0.0;
  const std::size_t whole = count - count % kLanes;
  for (std::size_t first = 0; first < whole; first += kBlock) {
    std::array<double, kLanes> lanes{};
    for (std::size_t i = first; i < std::min(whole, first + kBlock); i += kLanes) {
      for (std::size_t lane = 0; lane < kLanes; ++lane) lanes[lane] += term(i + lane);
    }
    total += std::accumulate(lanes.begin(), lanes.end(), 0.0);
  }
  for (std::size_t i = whole; i < count; ++i) total += term(i);
  return static_cast<double>(total);
}

double overlap(std::span<const double> left, std::span<const double> right) {
  return blocked_sum(left.size(), [=](std::size_t i) { return left[i] * right[i]; });
}

// next -= factor current; returns the square of the result.
double subtract(double* __restrict next, double factor, const double* __restrict current, std::size_t count) {
  return blocked_sum(count, [=](std::size_t i) {
    next[i] -= factor * current[i];
    return next[i] * next[i];
  });
}

// The same subtraction, and sum += weight current in the same pass.
void subtract_and_gather(double* __restrict next, double factor, const double* __restrict current,
                         double* __restrict sum, double weight, std::size_t count) {
  for (std::size_t i = 0; i < count; ++i) {
    next[i] -= factor * current[i];
    sum[i] += weight * current[i];
  }
}

}  // namespace

LanczosChain::LanczosChain(const Action& hamiltonian, const Hilbert& hilbert,
                           std::vector<const Ket*> deflated)
    : hamiltonian_(hamiltonian), deflated_(std::move(deflated)), current_(hilbert), previous_(hilbert) {}

void LanczosChain::deflate(Ket& ket) const {
  for (const Ket* known : deflated_) ket.add(-known->dot(ket), *known);
}

void LanczosChain::normalise(Ket& ket) const {
  deflate(ket);
  deflate(ket);  // twice is enough, however much the first took away
  ket.scale(1.0 / ket.norm());
}

void LanczosChain::begin(const Ket& start) {
  matrix_ = {};
  current_ = start;
}

void LanczosChain::multiply(std::size_t vector) {
  const double back = vector == 0 ? 0.0 : length(vector) / length(vector - 1);
  hamiltonian_.apply(1.0 / length(vector), current_, 0.0, -back, previous_);
}

void LanczosChain::extend() {
  MPI_Comm comm = current_.hilbert().comm();
  const std::size_t vector = matrix_.size();
  multiply(vector);
  const std::span<double> current = reals(current_);
  const std::span<double> next = reals(previous_);
  const double diagonal = sum_over_ranks(comm, overlap(current, next)) / length(vector);
  const double square = subtract(next.data(), diagonal / length(vector), current.data(), next.size());
  deflate(previous_);
  const double coupling = deflated_.empty() ? std::sqrt(sum_over_ranks(comm, square)) : previous_.norm();
  if (!std::isfinite(coupling) || vector == kLongestChain) {
    throw ConvergenceError(
        "the Lanczos recurrence did not converge; check the Hamiltonian for terms of very different size");
  }
  matrix_.diagonal.push_back(diagonal);
  matrix_.coupling.push_back(coupling);
  std::swap(current_, previous_);
}

bool LanczosChain::worth_examining() const {
  const std::size_t spacing = std::max<std::size_t>(1, std::bit_floor(matrix_.size()) / 32);
  return matrix_.size() % spacing == 0 || matrix_.coupling.back() <= 1e-8 * matrix_.norm_bound();
}

void LanczosChain::replay(std::size_t vector, const std::vector<double>& weights, Ket& start) {
  if (vector == 0) {
    current_ = start;
    start.scale(0.0);
  }
  const double weight = weights[vector] / length(vector);
  if (vector + 1 == weights.size()) {
    start.add(weight, current_);
    return;
  }
  multiply(vector);
  const std::span<double> next = reals(previous_);
  subtract_and_gather(next.data(), matrix_.diagonal[vector] / length(vector), reals(current_).data(),
                      reals(start).data(), weight, next.size());
  deflate(previous_);
  std::swap(current_, previous_);
}

void LanczosChain::transfer(Snapshot& snapshot) {
  snapshot.keep(matrix_.diagonal, matrix_.coupling, current_, previous_);
}

}  // namespace qprobe
