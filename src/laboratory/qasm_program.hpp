// One experiment on matter of qubits as an OpenQASM 3 program, in the gates of stdgates.inc.
#pragma once

#include "laboratory/roster.hpp"

namespace qprobe::laboratory {

class QasmWriter {
 public:
  // `step` is the longest Trotter step, or 0 to choose it. Throws InputError unless gates can make the
  // matter.
  QasmWriter(const Plan& plan, double step);

  double step() const { return step_; }
  // Throws InputError if the experiment has no such program.
  void check(const Roster& roster, std::size_t number) const;
  std::string program(const Roster& roster, std::size_t number) const;

 private:
  const Plan& plan_;
  PauliTerms hamiltonian_;
  std::vector<PauliTerms> operators_;  // those of the experiment, and then those of the drive
  double step_;
};

}  // namespace qprobe::laboratory
