// Reads the [protocol] section of a run file with kind = "circuit", and registers the protocol.
#include "input/sections/circuit_keys.hpp"
#include "input/sections/probe_keys.hpp"
#include "protocols/circuit/circuit_protocol.hpp"

namespace qprobe::run_file {
namespace {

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

const bool kRegistered = register_protocol(
    {circuit_protocol(), {"qubits", "prepare", "drive", "couplings", "pulses", "times"}, read_circuit});

}  // namespace
}  // namespace qprobe::run_file
