#include "input/protocol_simulation.hpp"

#include <map>

namespace qprobe {
namespace {

std::map<const Protocol*, ProtocolSimulation>& simulations() {
  static std::map<const Protocol*, ProtocolSimulation> known;
  return known;
}

}  // namespace

void ProtocolReading::design(const std::vector<ProbeOperator>& operators,
                             const std::function<Experiment()>& make) const {
  try {
    plan.experiment = make();
  } catch (const InputError& error) {
    throw plan.located(InputError(error.what(), error.key().empty() ? "protocol" : error.key()));
  }
  for (const ProbeOperator& each : operators) plan.operators.push_back(each.op);
}

bool register_protocol(ProtocolSimulation simulation) {
  const Protocol& protocol = simulation.protocol;
  add_protocol(protocol);
  return simulations().emplace(&protocol, std::move(simulation)).second;
}

const ProtocolSimulation& simulation_of(const Protocol& protocol) {
  return simulations().at(&protocol);
}

std::optional<std::string> no_reference_because(const Plan& plan) {
  const ProtocolSimulation& simulation = simulation_of(*plan.experiment.protocol);
  return simulation.reference ? simulation.reference_obstacle(plan) : kNoReference;
}

}  // namespace qprobe
