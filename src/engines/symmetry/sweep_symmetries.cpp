#include "engines/symmetry/sweep_symmetries.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

#include "base/quantities.hpp"
#include "engines/initial_state/sizes.hpp"
#include "engines/symmetry/tuple_classes.hpp"
#include "model/operators/constant_part.hpp"
#include "model/symmetry/levelled_coefficients.hpp"
#include "model/symmetry/symmetry_search.hpp"

namespace qprobe {
namespace {

constexpr double kLargestForgivenShare = 1e-14;  // of the summed norms of a Hamiltonian's terms
constexpr double kLargestForgivenEffect = 1e-10;
constexpr std::size_t kMostListedElements = 1024;
constexpr std::size_t kMostListedSites = std::size_t{1} << 20;  // over all elements

// A bound on the time that a ket evolves for, there and back.
double longest_evolution(const Experiment& experiment) {
  constexpr double kReachOfWindow = 10.0;  // in widths
  double longest = 0.0;
  for (const Series& series : experiment.series) {
    const double reach = series.window ? kReachOfWindow * series.window->width : 0.0;
    for (const double time : series.times.values) longest = std::max(longest, std::abs(time) + reach);
  }
  return 2.0 * longest;
}

// The Hamiltonian with its round-off levelled, or as it is if that could show in a signal. A change in H
// grows with the time or the beta that H is applied for. Beside a small gap it grows too, so it must not be
// much above the round-off of applying H, which the ground-state solver warns of. That round-off is far
// smaller where a large constant is taken out first.
Operator forgiving_round_off(const Plan& plan, const Operator& hamiltonian, double time) {
  LevelledHamiltonian levelled = levelled_hamiltonian(hamiltonian);
  if (levelled.change == 0.0) return std::move(levelled.op);
  if (levelled.change > kLargestForgivenShare * 2.0 * energy_scale(hamiltonian) ||
      levelled.change * time > std::min(plan.tolerance, kLargestForgivenEffect) ||
      split_off_constant(hamiltonian, plan.state.sector))
    return hamiltonian;
  return std::move(levelled.op);
}

// A product state does not depend on the Hamiltonian that is said to prepare it.
std::vector<Operator> hamiltonians_to_keep(const Plan& plan) {
  const StateRequest& state = plan.state;
  const double time = longest_evolution(plan.experiment);
  const double beta = std::abs(state.beta);
  std::vector<Operator> kept;
  kept.push_back(forgiving_round_off(plan, plan.hamiltonian, state.quench ? time : time + beta));
  if (state.quench && state.kind != StateRequest::Kind::Product)
    kept.push_back(forgiving_round_off(plan, state.hamiltonian, beta));
  for (const DrivenTerm& term : plan.drive) kept.push_back(forgiving_round_off(plan, term.op, time));
  return kept;
}

// The group's orbits. If some operators have too many images, also those of the subgroup that keeps them.
std::vector<OperatorOrbits> orbits_under(const PermutationGroup& group, const Space& space,
                                         Invariants invariants, const std::vector<Operator>& operators) {
  std::vector<OperatorOrbits> orbits;
  orbits.push_back(operator_orbits(space, operators, group.generators));
  const std::size_t before = invariants.operators.size();
  for (std::size_t op = 0; op < operators.size(); ++op) {
    if (orbits[0].point[op] == OperatorOrbits::kUnlisted) invariants.operators.push_back(&operators[op]);
  }
  if (invariants.operators.size() > before)
    orbits.push_back(operator_orbits(space, operators, symmetry_group(space, invariants).generators));
  return orbits;
}

std::vector<Symmetry> elements_keeping(const std::vector<Operator>& operators, const PermutationGroup& group,
                                       const Space& space, Invariants invariants) {
  for (const Operator& op : operators) invariants.operators.push_back(&op);
  const PermutationGroup subgroup = group.generators.empty() ? group : symmetry_group(space, invariants);
  const auto sites = static_cast<std::size_t>(space.sites());
  const std::size_t most = std::min(kMostListedElements, kMostListedSites / sites);
  std::vector<Symmetry> elements;
  for (const Permutation& element : subgroup_elements(subgroup.generators, sites + 2, most))
    elements.push_back(symmetry_of(element));
  return elements;
}

std::string describe_group(const PermutationGroup& group) {
  if (group.generators.empty()) return group.is_whole ? "none" : "none found in a bounded search";
  double order = 1.0;
  double digits = 0.0;
  for (const int factor : group.order_factors) {
    order *= factor;
    digits += std::log10(factor);
  }
  bool permutes = false;
  bool flips = false;
  for (const Permutation& generator : group.generators) {
    const Symmetry symmetry = symmetry_of(generator);
    permutes = permutes || !std::ranges::is_sorted(symmetry.sites);
    flips = flips || symmetry.flips;
  }
  const std::string count = digits >= 12.0   ? fmt::format("over 10^{}", std::floor(digits))
                            : group.is_whole ? format_count(order)
                                             : "at least " + format_count(order);
  if (!permutes) return count + " (the spin flip)";
  return count + (flips ? " (site permutations, with the spin flip)" : " (site permutations)");
}

std::string describe_classes(const Experiment& experiment, const std::vector<TupleClasses>& classes) {
  std::size_t tuples = 0;
  std::size_t copied = 0;
  for (const Series& series : experiment.series) tuples += series.tuple_count();
  for (const TupleClasses& each : classes) {
    for (std::size_t tuple = 0; tuple < each.first.size(); ++tuple)
      copied += each.first[tuple] != tuple ? 1 : 0;
  }
  if (copied == 0) return "";
  return fmt::format("; {} of {} tuples {} computed", format_count(tuples - copied), format_count(tuples),
                     tuples - copied == 1 ? "is" : "are");
}

}  // namespace

SweepSymmetries find_symmetries(const Plan& plan) {
  const StateRequest& state = plan.state;
  if (state.kind == StateRequest::Kind::File)
    return {.description = "none sought, since a state from a file is not checked for them"};
  if (state.kind == StateRequest::Kind::Thermal && state.vectors > 0)
    return {.description = "none sought, since the random vectors of typicality have none"};

  const std::vector<Operator> hamiltonians = hamiltonians_to_keep(plan);
  Invariants invariants;
  for (const Operator& hamiltonian : hamiltonians) invariants.operators.push_back(&hamiltonian);
  if (state.kind == StateRequest::Kind::Product) {
    invariants.state = state.product;
  } else {
    invariants.sector = state.sector;
  }
  const PermutationGroup group = symmetry_group(plan.space, invariants);
  const std::vector<Operator> operators = levelled_operators(plan.operators);

  SweepSymmetries found;
  const std::vector<Series>& all_series = plan.experiment.series;
  if (std::ranges::any_of(all_series, [](const Series& series) { return series.tuple_count() > 1; })) {
    const std::vector<OperatorOrbits> orbits = orbits_under(group, plan.space, invariants, operators);
    for (const Series& series : all_series) found.classes.push_back(tuple_classes(series, orbits));
  }
  if (state.is_one_level() && !state.mix_degenerate && is_stationary(plan))
    found.of_operators = elements_keeping(operators, group, plan.space, invariants);
  const std::string saving = describe_classes(plan.experiment, found.classes);
  found.description = describe_group(group) +
                      (saving.empty() && !group.generators.empty() ? "; no tuples are equivalent" : saving);
  return found;
}

}  // namespace qprobe
