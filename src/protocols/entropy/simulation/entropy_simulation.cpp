// [protocol] of kind "entropy", and the exact entropy that --reference compares it with.
#include <cmath>
#include <utility>

#include "engines/initial_state/ensemble.hpp"
#include "engines/matter_evolution.hpp"
#include "engines/task.hpp"
#include "hilbert/reduced_density.hpp"
#include "input/sections/probe_keys.hpp"
#include "input/sections/site_keys.hpp"
#include "model/expression/expression.hpp"
#include "protocols/entropy/entropy_protocol.hpp"

namespace qprobe::run_file {
namespace {

constexpr double kMaxReferenceStates = 1024;

void read_entropy(const ProtocolReading& reading) {
  Reader& reader = reading.reader;
  const Entry& protocol = reading.protocol;
  Plan& plan = reading.plan;
  plan.region = read_sites(reader, protocol.at("region", "[0, 1]"), plan.space);
  EntropyRequest request{.space = plan.space, .region = plan.region};
  request.order = static_cast<int>(reader.whole(protocol.at("order", "2"), 1, 2 * kMaxOrder));
  request.times = reader.reals(protocol.at("times", "[0.0]"));
  request.probes = read_coupled_probes(reading);
  if (const auto probes = protocol.find("probes"))
    request.probes.family = static_cast<ProbeFamily>(probes->choice({"product", "ghz"}));
  reading.design({}, [&] { return design_entropy(request); });
  for (const std::string& text : plan.experiment.operators)
    plan.operators.push_back(parse_operator(text, plan.space).cut());
}

double von_neumann_entropy(const Matrix& rho) {
  double entropy = 0.0;
  for (const double weight : eigenvalues(rho)) {
    if (weight > 0.0 && weight < 1.0) entropy -= weight * std::log(weight);
  }
  return entropy;
}

// Straight from the state. It is the check on the estimates, never their source.
Archive exact_entropies(const ReferenceInput& input) {
  GroupContext& group = input.group;
  const Series& series = group.plan.experiment.series.front();
  MatterEvolution evolution(group);
  std::vector<Matrix> mixtures(series.samples());
  std::vector<double> entropies(series.samples());
  for (std::size_t member = 0; member < input.ensemble.members.size(); ++member) {
    Ket ket = load_member(group, input.states, member);
    double now = 0.0;
    for (const std::size_t sample : earliest_first(series.times)) {
      evolution.evolve(ket, now, series.times(sample, 0));
      now = series.times(sample, 0);
      Matrix rho =
          Complex(input.ensemble.members[member].weight) * reduced_density_matrix(ket, group.plan.region);
      if (member > 0) rho += std::exchange(mixtures[sample], {});
      if (member + 1 < input.ensemble.members.size()) {
        mixtures[sample] = std::move(rho);
      } else {
        entropies[sample] = von_neumann_entropy(rho);
      }
      input.between_steps();
    }
  }
  Archive archive;
  archive.put("/reference/entropy", Array<double>::list(std::move(entropies)), {"sample"});
  return archive;
}

std::optional<std::string> too_large_for_reference(const Plan& plan) {
  if (states_of(plan.space, plan.region) <= kMaxReferenceStates) return std::nullopt;
  return "the region is too large for its density matrix";
}

const bool kRegistered = register_protocol({entropy_protocol(),
                                            {"region", "order", "times", "probes"},
                                            read_entropy,
                                            exact_entropies,
                                            too_large_for_reference});

}  // namespace
}  // namespace qprobe::run_file
