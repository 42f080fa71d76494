// Reads the [protocol] section of a run file with kind = "dephasing", and registers the protocol.
#include <fmt/core.h>

#include "input/sections/circuit_keys.hpp"
#include "input/sections/probe_keys.hpp"
#include "protocols/dephasing/dephasing_protocol.hpp"

namespace qprobe::run_file {
namespace {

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

const bool kRegistered =
    register_protocol({dephasing_protocol(), {"operators", "theta", "times", "pulses"}, read_dephasing});

}  // namespace
}  // namespace qprobe::run_file
