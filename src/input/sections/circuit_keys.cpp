#include "input/sections/circuit_keys.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "base/digest.hpp"
#include "input/sections/probe_keys.hpp"
#include "input/sections/sections.hpp"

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

}  // namespace

OneCoupling read_one_coupling(const ProtocolReading& reading, const std::string& what) {
  OneCoupling found{read_operators(reading)};
  if (found.operators.size() != 1)
    reading.protocol.at("operators", {}).refuse(what + " couples to one operator; give one, or their sum");
  const Entry coupling = reading.protocol.at("coupling", "0.1");
  if (coupling.is_word("auto") || coupling.items().size() != 1)
    coupling.refuse(what + " is measured at one strength g; give it, as in coupling = 0.1");
  found.strength = reading.reader.real(coupling.items()[0]);
  record_setting(reading.plan, "coupling", found.strength);
  return found;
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
  sequence.add(compiled.portable_digest).add(matter.has_value());
  circuit.couplings.push_back({std::move(compiled.envelope), matter});
}

void keep_circuit(Circuit circuit, Digest sequence, Plan& plan) {
  for (const Circuit::Kick& kick : circuit.kicks) {
    add_rounded(sequence, kick.time);
    add_rounded(sequence, kick.generator.values());
  }
  plan.sequence = sequence.hex();
  plan.circuit = std::move(circuit);
}

}  // namespace qprobe::run_file
