// The part of entropy_protocol.hpp that compares the families of probes, in shots for one error of the
// entropy.
//
// That error is the moments' errors times the entropy's slopes, which no plan knows. The comparison takes the
// squares of the slopes to add up to 1 for each spin or fermion mode, spread over the pair correlators, as
// they about do in the ground states of chains.
#include <fmt/core.h>

#include <cmath>

#include "base/quantities.hpp"
#include "protocols/entropy/commuting_groups.hpp"
#include "protocols/entropy/record_design.hpp"

namespace qprobe {
namespace {

constexpr double kWantedError = 0.01;
constexpr double kVarianceOfBoson = 25.0;  // of the entropy in one heterodyne shot, for each mode

// How many shots it takes, on the average, until one measures a given pair correlator.
double shots_for_a_pair(const RegionFields& fields, const std::vector<CommutingGroup>& groups) {
  const std::vector<FieldMonomial> monomials = monomials_of(fields);
  const std::size_t degree = std::min<std::size_t>(monomials.back().size(), 2);
  double pairs = 0.0;
  double sum = 0.0;
  for (const FieldMonomial& monomial : monomials) {
    if (monomial.size() != degree) continue;
    ++pairs;
    sum += static_cast<double>(groups.size()) /
           static_cast<double>(std::ranges::count_if(
               groups, [&](const CommutingGroup& group) { return holds(fields, group, monomial); }));
  }
  return sum / pairs;
}

}  // namespace

std::string compare_shot_costs(const Experiment& experiment, const ShotNoise& /*noise*/) {
  const RegionFields fields = recorded_region_fields(experiment.description);
  int qubits = 0;
  std::size_t settings = 0;
  for (const Series& series : experiment.series) {
    qubits = std::max(qubits, series.settings.front().qubits());
    settings += series.tuple_count() * series.settings.size();
  }
  std::string text =
      fmt::format("entropy of |A| = {} sites at order {}, for each time: {}{:.0f} correlators, {} settings\n",
                  fields.space.sites(), fields.order, qubits > 0 ? plural(qubits, "probe") + ", " : "",
                  monomial_count(fields), settings);
  if (experiment.series.front().weak) return text + "  the weak limit has no shots\n";
  if (fields.space.any_mode(&Mode::truncated) && !fields.bosonic()) return text;
  text +=
      fmt::format("shots for an error of {} nats, roughly; the state can change all by a factor of a few:\n",
                  kWantedError);
  const double unit = fields.space.modes() / (kWantedError * kWantedError);
  const auto add = [&](const char* family, double shots) {
    text += fmt::format("  {:<10}{:.1e}\n", family, unit * shots);
  };
  if (fields.bosonic()) {
    add("pointer", 1.1 * kVarianceOfBoson);
    add("shadows", kVarianceOfBoson);
    return text + "  product   hundreds of times more, and more with every level\n";
  }
  add("product", monomial_count(fields));
  if (!record_obstacle(fields, ProbeFamily::Parallel).empty()) return text;
  add("parallel", shots_for_a_pair(fields, covering_groups(fields)));
  add("shadows", shots_for_a_pair(fields, random_groups(fields)));
  return text;
}

}  // namespace qprobe
