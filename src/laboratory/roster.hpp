// All experiments of a plan, numbered as the rows of its table are. An experiment's name holds its number and
// a hash of the plan, so that counts can come back under it.
#pragma once

#include "input/plan.hpp"
#include "io/csv/instructions.hpp"
#include "laboratory/pauli_terms.hpp"

namespace qprobe::laboratory {

// A readout with two outcomes. It gives offset + scale, or offset - scale if an odd number of its qubits
// read 1.
struct ParityReadout {
  Paulis paulis;
  double scale = 1.0;
  double offset = 0.0;
};

class Roster {
 public:
  // Throws InputError if no laboratory can run the plan, which must outlive this.
  explicit Roster(const Plan& plan);

  std::size_t size() const { return size_; }
  const tables::TableInstructions& instructions() const { return instructions_; }
  SignalIndex index(std::size_t number) const;
  const Setting& setting(std::size_t number) const;
  std::string name(std::size_t number) const;
  std::optional<std::size_t> number_of(std::string_view name) const;
  std::int64_t shots(std::size_t number) const;  // 0 if the run file gives none

  Circuit circuit(std::size_t number) const;  // with one read time
  // On the probe's qubits, or those of the matter. Throws InputError if it has more than two outcomes.
  ParityReadout readout(std::size_t number) const;

 private:
  const Plan& plan_;
  tables::TableInstructions instructions_;
  std::string prefix_;
  std::size_t size_ = 0;
  std::vector<Array<std::int64_t>> shots_;
};

}  // namespace qprobe::laboratory
