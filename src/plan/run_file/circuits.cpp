// [protocol] of kinds "dephasing" and "circuit".
#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "letters.hpp"
#include "protocols.hpp"
#include "qprobe/algebra/envelope_digest.hpp"
#include "qprobe/base/rounding.hpp"
#include "qprobe/experiment/circuit_design.hpp"

namespace qprobe::run_file {
namespace {

int qubits_of(const Circuit& circuit) {
  return std::countr_zero(circuit.prepare.size());
}

Circuit::Kick read_pulse(Reader& reader, const Entry& entry, int qubits) {
  entry.allow({"time", "axis", "angle"});
  const Entry time = entry.at("time", "1.0");
  const Entry axis = entry.at("axis", "\"X(0)\"");
  const double half_angle = 0.5 * reader.real(entry.at("angle", "\"pi\""));
  if (reader.real(time) < 0.0) time.refuse("the probe is prepared at t = 0; give a time of at least 0");
  const Operator generator = half_angle * read_qubit_operator(reader, axis, qubits).op;
  Circuit::Kick kick{reader.real(time),
                     blame(axis, [&] { return probe_matrix(generator, reader.effort().budget); })};
  if (!std::isfinite(kick.generator.norm()))
    entry.refuse("the pulse is too large to compute; give a smaller angle");
  return kick;
}

Circuit read_times_and_pulses(const ProtocolReading& reading, std::vector<Complex> prepare) {
  Circuit circuit{.prepare = std::move(prepare),
                  .read_times = reading.reader.reals(reading.protocol.at("times", "[1.0, 2.0]"))};
  if (const auto pulses = reading.protocol.find("pulses")) {
    for (const Entry& pulse : pulses->items())
      circuit.kicks.push_back(read_pulse(reading.reader, pulse, qubits_of(circuit)));
  }
  std::ranges::stable_sort(circuit.kicks, {}, &Circuit::Kick::time);
  return circuit;
}

void add_coupling(const ProtocolReading& reading, const Entry& entry, const Formula& formula,
                  std::optional<std::size_t> matter, Circuit& circuit, Digest& sequence) {
  Reader& reader = reading.reader;
  const double until = std::max(0.0, std::ranges::max(circuit.read_times));
  CompiledEnvelope compiled = reader.evaluate(entry, [&] {
    return formula.to_envelope(reader.probe_scope(qubits_of(circuit)), until, reader.effort());
  });
  reading.extras.add(compiled.fingerprint).add(matter.has_value());
  sequence.add(envelope_digest(formula, reader.probe_scope(qubits_of(circuit)))).add(matter.has_value());
  circuit.couplings.push_back({std::move(compiled.envelope), matter});
}

// `sequence` holds the envelopes already. Tables store the result, so it never changes.
void keep_circuit(Circuit circuit, Digest sequence, Plan& plan) {
  for (const Circuit::Kick& kick : circuit.kicks) {
    add_rounded(sequence, kick.time);
    add_rounded(sequence, kick.generator.values());
  }
  plan.sequence = sequence.hex();
  plan.circuit = std::move(circuit);
}

}  // namespace

void read_dephasing(const ProtocolReading& reading) {
  Reader& reader = reading.reader;
  const Entry& protocol = reading.protocol;
  const std::vector<ProbeOperator> operators = read_operators(reading);
  if (operators.size() != 1)
    protocol.at("operators", {}).refuse("dephasing couples to one operator; give one, or their sum");
  const Entry coupling = protocol.at("coupling", "0.1");
  if (coupling.is_word("auto") || coupling.items().size() != 1) {
    coupling.refuse("dephasing is measured at one strength g; give it, as in coupling = 0.1");
  }
  const double strength = reader.real(coupling.items()[0]);
  record_setting(reading.plan, "coupling", strength);

  Circuit circuit = read_times_and_pulses(reading, qubit_state('+'));
  const Entry theta = protocol.at("theta", "\"0.5*t\"");
  const std::string interaction =
      fmt::format("{0}*(cos({1})*X(0) + sin({1})*Z(0))", 0.5 * strength, reader.formula(theta).text());
  Digest sequence;
  add_coupling(reading, theta, blame(theta, [&] { return Formula(interaction); }), 0, circuit, sequence);
  reading.design(operators, [&] { return design_dephasing(operators, circuit); });
  keep_circuit(std::move(circuit), sequence, reading.plan);
}

void read_circuit(const ProtocolReading& reading) {
  Reader& reader = reading.reader;
  const Entry& protocol = reading.protocol;
  if (const auto coupling = protocol.find("coupling"); coupling && !coupling->is_word("auto")) {
    coupling->refuse(
        "a circuit's strengths are part of its couplings; remove this key, and scale each probe instead");
  }
  Circuit circuit = read_times_and_pulses(reading, read_preparation(reader, protocol, 0));
  Digest sequence;
  if (const auto drive = protocol.find("drive"))
    add_coupling(reading, *drive, reader.formula(*drive), {}, circuit, sequence);
  std::vector<ProbeOperator> operators;
  if (const auto couplings = protocol.find("couplings")) {
    for (const Entry& item : couplings->items()) {
      item.allow({"probe", "matter"});
      const Entry probe = item.at("probe", "\"0.1*Z(0)\"");
      add_coupling(reading, probe, reader.formula(probe), operators.size(), circuit, sequence);
      operators.push_back(read_operator(reader, item.at("matter", "\"Sz(0)\""), reading.plan.space));
    }
  }
  reading.design(operators, [&] { return design_circuit(operators, circuit); });
  keep_circuit(std::move(circuit), sequence, reading.plan);
}

}  // namespace qprobe::run_file
