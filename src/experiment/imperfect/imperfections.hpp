// What is wrong with the probe's qubits: the table [probe] of a run file, and the group /probe of a data file
// (docs/explanation/imperfect-probes.md).
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <vector>

#include "base/archive.hpp"

namespace qprobe {

struct QubitErrors {
  double preparation = 0.0;
  std::array<double, 2> readout{};  // the chance that +1 is read as -1, and that -1 is read as +1
  double t1 = HUGE_VAL;
  double t2 = HUGE_VAL;

  double polarisation() const { return 1.0 - 2.0 * preparation; }  // of the prepared Bloch vector
  // A Pauli operator is read as contrast x itself + offset.
  double contrast() const { return 1.0 - readout[0] - readout[1]; }
  double offset() const { return readout[1] - readout[0]; }
  bool relaxes() const { return std::isfinite(t1); }
  bool decays() const { return std::isfinite(t2); }
  double pure_dephasing() const { return std::max(1.0 / t2 - 0.5 / t1, 0.0); }  // a rate

  bool operator==(const QubitErrors&) const = default;
};

struct Imperfections {
  std::vector<QubitErrors> qubits;  // none for a perfect probe

  bool any() const { return !qubits.empty(); }
  bool any(const auto& property) const { return std::ranges::any_of(qubits, property); }
  bool decays() const { return any(&QubitErrors::decays); }
  bool relaxes() const { return any(&QubitErrors::relaxes); }
  bool is_badly_prepared() const { return any(&QubitErrors::preparation); }
  // Those of a probe that has only the first qubits.
  Imperfections of_first(int count) const;
};

// Throws InputError, with the key at fault, for values that no qubit has or that leave no signal.
void check_qubit_errors(const QubitErrors& errors);

void put_imperfections(const Imperfections& probe, Archive& archive);

// Moves them out of the archive. Throws InputError unless they are whole and possible.
Imperfections take_imperfections(Archive& archive);

}  // namespace qprobe
