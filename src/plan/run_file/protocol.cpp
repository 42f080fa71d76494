// [protocol]: the kinds with their keys, and the keys that all of them share.
#include <fmt/core.h>

#include <algorithm>

#include "keys.hpp"
#include "protocols.hpp"
#include "qprobe/algebra/expression.hpp"

namespace qprobe::run_file {
namespace {

constexpr std::int64_t kMaxShots = 1'000'000'000'000'000;
constexpr int kMaxBins = 10'000;
constexpr double kTightestTolerance = 1e-15;
constexpr double kLoosestTolerance = 0.1;

void read_entropy(const ProtocolReading& reading) {
  Reader& reader = reading.reader;
  const Entry& protocol = reading.protocol;
  Plan& plan = reading.plan;
  plan.region = read_region(reader, protocol.at("region", "[0, 1]"));
  EntropyRequest request{.space = plan.space, .region = plan.region};
  request.order = static_cast<int>(reader.whole(protocol.at("order", "2"), 1, 2 * kMaxOrder));
  request.times = reader.reals(protocol.at("times", "[0.0]"));
  request.probes.couplings = read_couplings(reading);
  if (const auto probes = protocol.find("probes"))
    request.probes.family = static_cast<ProbeFamily>(probes->choice({"product", "ghz"}));
  reading.design({}, [&] { return design_entropy(request); });
  for (const std::string& text : plan.experiment.operators)
    plan.operators.push_back(parse_operator(text, plan.space).cut());
}

void read_always_on(const ProtocolReading& reading) {
  Reader& reader = reading.reader;
  const Entry& protocol = reading.protocol;
  const AlwaysOnRequest request{
      .operators = read_operators(reading),
      .order = static_cast<int>(reader.whole(protocol.at("order", "2"), 1, kMaxOrder)),
      .duration = reader.positive(protocol.at("duration", "2.0")),
      .bins = static_cast<int>(reader.whole(protocol.at("bins", "4"), 1, kMaxBins)),
      .couplings = read_couplings(reading)};
  reading.design(request.operators, [&] { return design_always_on(request); });
}

struct ProtocolKind {
  std::string name;
  std::vector<std::string> keys;
  void (*read)(const ProtocolReading&);
};

std::vector<ProtocolKind> protocol_kinds() {
  return {{"correlators",
           {"operators", "order", "times", "start", "delays", "region", "tuples", "probes", "window",
            "connected", "spectrum"},
           read_correlators},
          {"entropy", {"region", "order", "times", "probes"}, read_entropy},
          {"dephasing", {"operators", "theta", "times", "pulses"}, read_dephasing},
          {"always-on", {"operators", "order", "duration", "bins"}, read_always_on},
          {"circuit", {"qubits", "prepare", "drive", "couplings", "pulses", "times"}, read_circuit}};
}

std::vector<std::string> shared_keys() {
  return {"kind", "coupling", "shots", "total_shots", "seed", "tolerance"};
}

ProtocolKind read_kind(const Entry& protocol) {
  const std::vector<ProtocolKind> kinds = protocol_kinds();
  std::vector<std::string> keys = shared_keys();
  const std::vector<std::string> all = protocol_keys();
  std::vector<std::string> names(kinds.size());
  std::ranges::transform(kinds, names.begin(), &ProtocolKind::name);
  if (!protocol.find("kind")) protocol.allow(all);
  const ProtocolKind& kind = kinds[protocol.at("kind", "\"correlators\"").choice(names)];
  keys.insert(keys.begin(), kind.keys.begin(), kind.keys.end());
  protocol.allow(keys, all, fmt::format("the {} protocol", kind.name));
  return kind;
}

void read_noise(Reader& reader, const Entry& protocol, Plan& plan) {
  ShotNoise& noise = plan.noise;
  if (const auto shots = protocol.find("shots")) {
    noise.shots = reader.whole(*shots, 1, kMaxShots);
    record_setting(plan, "shots", noise.shots);
  }
  if (const auto total = protocol.find("total_shots")) {
    if (noise.shots > 0) total->refuse("shots fixes the number of shots already; give shots or total_shots");
    noise.total_shots = reader.whole(*total, 1, kMaxShots);
    record_setting(plan, "total_shots", noise.total_shots);
  }
  if (const auto seed = protocol.find("seed")) noise.seed = reader.seed(*seed);
  record_setting(plan, "seed", static_cast<std::int64_t>(noise.seed));
}

double read_tolerance(Reader& reader, const Entry& entry) {
  const double tolerance = reader.real(entry);
  if (tolerance < kTightestTolerance || tolerance > kLoosestTolerance) {
    entry.refuse(fmt::format("{} is out of range; give a tolerance from {} to {}", tolerance,
                             kTightestTolerance, kLoosestTolerance));
  }
  return tolerance;
}

}  // namespace

std::vector<std::string> protocol_keys() {
  std::vector<std::string> all = shared_keys();
  for (const ProtocolKind& kind : protocol_kinds()) all.insert(all.end(), kind.keys.begin(), kind.keys.end());
  return all;
}

void read_protocol(Reader& reader, const Entry& protocol, Plan& plan, Digest& extras) {
  const ProtocolKind kind = read_kind(protocol);
  read_noise(reader, protocol, plan);
  if (const auto tolerance = protocol.find("tolerance")) plan.tolerance = read_tolerance(reader, *tolerance);
  kind.read({reader, protocol, plan, extras});
  if (!plan.noise.any()) return;
  blame(protocol.at(plan.noise.shots > 0 ? "shots" : "total_shots", {}),
        [&] { check_shot_noise(plan.experiment, plan.noise); });
}

}  // namespace qprobe::run_file
