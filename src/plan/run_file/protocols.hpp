// The readers of each kind of [protocol], and the values that they share.
#pragma once

#include "qprobe/experiment/requests.hpp"
#include "sections.hpp"

namespace qprobe::run_file {

// What a protocol's reader reads from and writes to.
struct ProtocolReading {
  Reader& reader;
  Entry protocol;
  Plan& plan;
  Digest& extras;

  // Calls a design, whose errors know only their key, and keeps its experiment.
  template <class Design>
  void design(const std::vector<ProbeOperator>& operators, const Design& make) const {
    try {
      plan.experiment = make();
    } catch (const InputError& error) {
      throw plan.located(InputError(error.what(), error.key().empty() ? "protocol" : error.key()));
    }
    for (const ProbeOperator& each : operators) plan.operators.push_back(each.op);
  }
};

void read_correlators(const ProtocolReading& reading);
void read_dephasing(const ProtocolReading& reading);
void read_circuit(const ProtocolReading& reading);

// Distinct sites in the order given, or "all".
std::vector<int> read_region(Reader& reader, const Entry& entry);
ProbeOperator read_operator(Reader& reader, const Entry& entry, const Space& space);
// `operators`, those with a free i copied over `region`.
std::vector<ProbeOperator> read_operators(const ProtocolReading& reading);
// Empty for "auto".
std::vector<double> read_couplings(const ProtocolReading& reading);

// A Hermitian operator on the qubits, with its self-contained text.
ProbeOperator read_qubit_operator(Reader& reader, const Entry& entry, int qubits);
// `prepare` of a table, on as many qubits as its `qubits` says; failing that, a GHZ state has `ghz_qubits`.
std::vector<Complex> read_preparation(Reader& reader, const Entry& table, int ghz_qubits);
ProbeRequest read_probes(const ProtocolReading& reading, std::size_t order);

}  // namespace qprobe::run_file
