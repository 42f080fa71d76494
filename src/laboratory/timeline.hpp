// One experiment as the steps that a control stack takes in turn, from the preparation to the readout. An
// envelope that varies becomes constant pieces, each with the envelope's mean there.
#pragma once

#include <optional>

#include "experiment/series/circuit.hpp"
#include "laboratory/pauli_terms.hpp"

namespace qprobe::laboratory {

// An operator on the probe, alone or times one of the operators on the matter.
struct Action {
  PauliTerms probe;
  std::optional<std::size_t> matter;
};

struct Step {
  // A kick applies exp(-i action). While the experiment lasts, the actions add to the Hamiltonian.
  enum class Kind { Prepare, Kick, Last };
  Kind kind = Kind::Last;
  double time = 0.0;
  double duration = 0.0;
  std::vector<Action> actions;
};

// The circuit has one read time, and `from` is no later than its start. Pieces last at most `piece`, or if
// that is 0, until an envelope has changed by a twentieth of its peak. Throws InputError for too many.
std::vector<Step> steps_of(const Circuit& circuit, double from, double piece);

}  // namespace qprobe::laboratory
