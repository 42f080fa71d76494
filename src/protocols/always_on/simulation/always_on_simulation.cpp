// Reads the [protocol] section of a run file with kind = "always-on", and registers the protocol.
#include "input/sections/probe_keys.hpp"
#include "protocols/always_on/always_on_protocol.hpp"

namespace qprobe::run_file {
namespace {

constexpr int kMaxBins = 10'000;

void read_always_on(const ProtocolReading& reading) {
  Reader& reader = reading.reader;
  const Entry& protocol = reading.protocol;
  const AlwaysOnRequest request{
      .operators = read_operators(reading),
      .order = static_cast<int>(reader.whole(protocol.at("order", "2"), 1, kMaxOrder)),
      .duration = reader.positive(protocol.at("duration", "2.0")),
      .bins = static_cast<int>(reader.whole(protocol.at("bins", "4"), 1, kMaxBins)),
      .couplings = read_couplings(reading),
      .imperfections = reading.plan.probe};
  reading.design(request.operators, [&] { return design_always_on(request); });
}

const bool kRegistered =
    register_protocol({always_on_protocol(), {"operators", "order", "duration", "bins"}, read_always_on});

}  // namespace
}  // namespace qprobe::run_file
