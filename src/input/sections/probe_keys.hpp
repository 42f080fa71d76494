// Readers of the keys that several protocols share: operators, couplings and probes.
#pragma once

#include "experiment/probe_request.hpp"
#include "input/protocol_simulation.hpp"

namespace qprobe::run_file {

ProbeOperator read_operator(Reader& reader, const Entry& entry, const Space& space);
// `operators`, those with a free i copied over `region`. Under tunnelling probes, one that is not Hermitian
// gives its two Hermitian parts.
std::vector<ProbeOperator> read_operators(const ProtocolReading& reading);
// Whether `coupling` is "weak". Where a parameter has that name, the word stands for its value.
bool asks_for_weak_limit(const Reader& reader, const Entry& protocol);
// Empty for "auto".
std::vector<double> read_couplings(const ProtocolReading& reading);
// Product probes at the couplings asked for, which may be the weak limit.
ProbeRequest read_coupled_probes(const ProtocolReading& reading);

// For the letter 0, 1, + or -.
std::vector<Complex> qubit_state(char letter);
// A Hermitian operator on the qubits, with its self-contained text.
ProbeOperator read_qubit_operator(Reader& reader, const Entry& entry, int qubits);
// `prepare` of a table, on as many qubits as its `qubits` says; failing that, a GHZ state has `ghz_qubits`.
std::vector<Complex> read_preparation(Reader& reader, const Entry& table, int ghz_qubits);
ProbeRequest read_probes(const ProtocolReading& reading, std::size_t order);

// The key `variance`, or else the usual variances, if the probes are pointers.
void read_prior(const ProtocolReading& reading, const std::vector<Operator>& operators, ProbeRequest& probes);

}  // namespace qprobe::run_file
