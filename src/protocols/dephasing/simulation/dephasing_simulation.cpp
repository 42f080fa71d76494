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
  const OneCoupling coupling = read_one_coupling(reading, "dephasing");
  Circuit circuit = read_times_and_pulses(reading, qubit_state('+'));
  const Entry theta = protocol.at("theta", "\"0.5*t\"");
  const std::string interaction = fmt::format("{0}*(cos({1})*X(0) + sin({1})*Z(0))", 0.5 * coupling.strength,
                                              reader.formula(theta).text());
  Digest sequence;
  add_coupling(reading, theta, blame(theta, [&] { return Formula(interaction); }), 0, circuit, sequence);
  reading.design(coupling.operators, [&] { return design_dephasing(coupling.operators, circuit); });
  keep_circuit(std::move(circuit), sequence, reading.plan);
}

const bool kRegistered =
    register_protocol({dephasing_protocol(), {"operators", "theta", "times", "pulses"}, read_dephasing});

}  // namespace
}  // namespace qprobe::run_file
