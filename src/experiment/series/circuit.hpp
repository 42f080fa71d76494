// One run of a probe beside the matter, in full generality: its preparation, couplings, kicks and readouts.
#pragma once

#include <optional>
#include <vector>

#include "experiment/experiment.hpp"
#include "model/expression/envelope.hpp"

namespace qprobe {

struct Circuit {
  // Adds probe(t) x operators[matter] to the Hamiltonian, or probe(t) alone.
  struct Coupling {
    Envelope probe;
    std::optional<std::size_t> matter;
  };
  // Applies exp(-i generator x operators[matter]), or exp(-i generator) alone.
  struct Kick {
    double time = 0.0;
    Matrix generator;
    std::optional<std::size_t> matter;
  };

  double start = 0.0;  // the probe is prepared then; the matter has evolved alone from t = 0
  std::vector<Complex> prepare;
  std::vector<Coupling> couplings;
  std::vector<Kick> kicks;                 // in the order applied; before a readout at the same time
  std::vector<double> read_times;          // in any order
  std::vector<std::string> readouts;       // Pauli products, each read at every time
  std::optional<std::size_t> read_matter;  // a classical drive reads this operator instead
  // With a window on that operator, each shot reads it at a time drawn from this 1 x 1 profile of unit
  // area, which closes at the one read time.
  std::optional<Envelope> read_profile;
};

// The literal experiment behind one signal of a series of kicks or windows.
Circuit circuit_of(const Series& series, std::size_t sample, std::size_t tuple, std::size_t setting);

}  // namespace qprobe
