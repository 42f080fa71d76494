// [protocol]: the choice of its kind, and the keys that all kinds share.
#include <fmt/core.h>

#include <algorithm>

#include "input/protocol_simulation.hpp"
#include "input/sections/probe_keys.hpp"
#include "input/values/keys.hpp"

namespace qprobe::run_file {
namespace {

constexpr double kTightestTolerance = 1e-15;
constexpr double kLoosestTolerance = 0.1;

std::vector<std::string> shared_keys() {
  return {"kind", "coupling", "shots", "total_shots", "seed", "tolerance"};
}

const ProtocolSimulation& read_kind(const Entry& protocol) {
  const std::vector<std::string> all = protocol_keys();
  std::vector<std::string> names(protocols().size());
  std::ranges::transform(protocols(), names.begin(), &Protocol::name);
  if (!protocol.find("kind")) protocol.allow(all);
  const ProtocolSimulation& kind =
      simulation_of(*protocols()[protocol.at("kind", "\"correlators\"").choice(names)]);
  std::vector<std::string> keys = shared_keys();
  keys.insert(keys.begin(), kind.keys.begin(), kind.keys.end());
  protocol.allow(keys, all, fmt::format("the {} protocol", kind.protocol.name));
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
  for (const Protocol* each : protocols())
    std::ranges::copy(simulation_of(*each).keys, std::back_inserter(all));
  return all;
}

void read_protocol(Reader& reader, const Entry& protocol, Plan& plan, Digest& extras) {
  const ProtocolSimulation& kind = read_kind(protocol);
  read_noise(reader, protocol, plan);
  if (const auto tolerance = protocol.find("tolerance")) plan.tolerance = read_tolerance(reader, *tolerance);
  if (kind.protocol.form != SeriesForm::Sectors && asks_for_weak_limit(reader, protocol)) {
    protocol.at("coupling", {})
        .refuse(fmt::format("the {} protocol has no weak limit; give finite strengths, or use the kind "
                            "correlators or entropy",
                            kind.protocol.name));
  }
  kind.read({reader, protocol, plan, extras});
}

void check_shots(const Entry& protocol, const Plan& plan) {
  if (!plan.noise.any()) return;
  blame(protocol.at(plan.noise.shots > 0 ? "shots" : "total_shots", {}),
        [&] { check_shot_noise(plan.experiment, plan.noise); });
}

}  // namespace qprobe::run_file
