// Steady couplings between a probe and small matter, for so long that it pays to diagonalise them together.
// The last eigenbasis is kept, since reads and pulses leave the Hamiltonian as it is, and a circuit is run
// again for every initial vector. Collective.
#pragma once

#include <optional>
#include <vector>

#include "engines/joint/generator.hpp"
#include "solvers/evolution/diagonaliser.hpp"

namespace qprobe::joint {

inline constexpr double kShortestLeap = 300.0;  // the norm of the Hamiltonian times the time

// The terms of a Chebyshev series that is exact to round-off.
double exact_series_length(double angle);

// For so many kets that each have these states and take `product_seconds` for an H.v, under a Hamiltonian
// whose norm times the duration is `angle`: the cost of its matrix, if diagonalising it beats stepping.
std::optional<DenseCost> joint_dense_cost(double kets, double states, double product_seconds, double angle);

class JointEigenbasis {
 public:
  explicit JointEigenbasis(const Diagonaliser& of_matter) : of_matter_(of_matter) {}

  // The generator is for unit time, and holds for `lasting` from now. False, with nothing done, if the
  // evolution by `time` is left to the steps.
  bool evolve(const Generator& generator, Kets& kets, double time, double lasting);
  // The same for a time of any length. It diagonalises once steps under this generator have cost as much.
  bool evolve_again(const Generator& generator, Kets& kets, double time);

 private:
  bool serves(const Generator& generator, const Kets& kets) const;
  bool diagonalise(const Generator& generator, const Kets& kets, double angle);
  void leap(Kets& kets, double time) const;
  void flatten(const Kets& kets, std::span<Complex> vector) const;

  const Diagonaliser& of_matter_;
  Generator generator_;
  std::vector<Charge> charges_;  // ascending; the generator leads to no others
  std::size_t size_ = 0;         // of the vector, on this rank
  std::optional<Eigenbasis> basis_;
  double leap_terms_ = 0.0;  // of a series that costs as much as a leap

  Generator stepped_;  // the last that was left to the steps, with the terms that its series have had
  double stepped_terms_ = 0.0;
  double next_try_ = 0.0;
};

}  // namespace qprobe::joint
