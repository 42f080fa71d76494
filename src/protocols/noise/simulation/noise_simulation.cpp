// Reads the [protocol] section of a run file with kind = "noise", and registers the protocol.
#include <fmt/core.h>

#include <algorithm>

#include "input/sections/circuit_keys.hpp"
#include "protocols/noise/noise_protocol.hpp"

namespace qprobe::run_file {
namespace {

PulseSequence read_sequence(Reader& reader, const Entry& protocol) {
  const std::string& name =
      PulseSequence::names()[protocol.at("sequence", "\"cpmg\"").choice(PulseSequence::names())];
  const long natural = PulseSequence::natural_pulses(name);
  if (natural >= 0 && !protocol.find("pulses")) return PulseSequence::named(name, natural);
  const Entry pulses = protocol.at("pulses", "8");
  if (pulses.is_list() || pulses.is_table()) pulses.refuse_type("the number of pi pulses, such as 8");
  const long count = reader.whole(pulses, 0, INT32_MAX);
  return blame(pulses, [&] { return PulseSequence::named(name, count); });
}

void read_noise_scan(const ProtocolReading& reading) {
  const Entry& protocol = reading.protocol;
  const OneCoupling coupling = read_one_coupling(reading, "noise spectroscopy");
  const NoiseScan scan{read_sequence(reading.reader, protocol), coupling.strength,
                       reading.reader.reals(protocol.at("spacings", "{ from = 0.5, to = 2, count = 31 }"))};
  reading.design(coupling.operators, [&] { return design_noise(coupling.operators, scan); });
  Circuit longest = scan.circuit(std::ranges::max(scan.spacings));
  Digest sequence;
  add_coupling(reading, protocol.at("coupling", {}), Formula(fmt::format("{}*Z(0)", 0.5 * scan.strength)), 0,
               longest, sequence);
  reading.plan.circuit_at = [scan, couplings = longest.couplings](std::size_t sample) {
    Circuit circuit = scan.circuit(scan.spacings[sample]);
    circuit.couplings = couplings;
    return circuit;
  };
  keep_circuit(std::move(longest), sequence, reading.plan);
}

const bool kRegistered =
    register_protocol({noise_protocol(), {"operators", "sequence", "pulses", "spacings"}, read_noise_scan});

}  // namespace
}  // namespace qprobe::run_file
