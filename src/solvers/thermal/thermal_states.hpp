// Thermal states on the selected basis states, exactly or by typicality (docs/explanation/states.md).
// Collective.
#pragma once

#include <string>
#include <vector>

#include "hilbert/action.hpp"
#include "hilbert/basis_order.hpp"
#include "solvers/checkpoint.hpp"

namespace qprobe {

struct ThermalStates {
  std::vector<Ket> kets;  // eigenvectors, the most probable first
  std::vector<double> energies;
  std::vector<double> weights;  // they sum to 1; a tail of less than 1e-13 in all is left out
  std::vector<std::string> warnings;
};

// By dense diagonalisation of each charge sector. The basis of a degenerate level does not depend on the
// ranks.
ThermalStates exact_thermal_states(const Hilbert& hilbert, const Operator& hamiltonian,
                                   const Selection& selection, double beta);

// The vectors exp(-beta H / 2) |random phases> (Hams and De Raedt 2000; Sugiura and Shimizu 2013). Their
// mixture, weighted by the squared norms, tends to the thermal state.
class Typicality {
 public:
  // Bounds the spectrum of each charge sector.
  Typicality(const Operator& hamiltonian, const Selection& selection, double beta, std::uint64_t seed,
             double tolerance, const Checkpoint& checkpoint);

  struct Sample {
    Ket ket;                  // normalised
    double log_weight = 0.0;  // the logarithm of the squared norm that it had
  };
  Sample sample(std::uint64_t vector, const Checkpoint& checkpoint) const;

 private:
  class BoundsSearch;
  class Cooling;
  const Hilbert& hilbert_;
  Action hamiltonian_;  // negated for a negative beta
  BasisOrder order_;
  int flip_;
  std::uint64_t seed_;
  double tolerance_;
  double time_;  // imaginary
  std::vector<Charge> charges_;
  std::vector<double> lower_;  // bounds, by charge sector
  std::vector<double> upper_;
};

}  // namespace qprobe
