// Designs an entropy experiment. Each monomial of the region is the all-anticommutator sector of one tuple at
// equal times.
#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "base/errors.hpp"
#include "experiment/pointers/pointer_design.hpp"
#include "experiment/series/series_design.hpp"
#include "model/expression/expression.hpp"
#include "protocols/entropy/entropy_protocol.hpp"
#include "protocols/entropy/monomials.hpp"
#include "protocols/entropy/record_design.hpp"
#include "protocols/entropy/subregions.hpp"

namespace qprobe {
namespace {

constexpr std::size_t kMaxEntropyOperators = 100'000;

using Tuple = std::vector<std::int64_t>;

// A probe couples to P A P, where P projects on the allowed states, and a product of those is not the product
// of the A. So on sites under a constraint, one probe must couple to all that a monomial has there.
std::vector<FieldMonomial> probed_parts(const RegionFields& fields, const FieldMonomial& monomial,
                                        const Space& whole) {
  std::vector<FieldMonomial> parts = fields.slots_of(monomial);
  const auto is_constrained = [&](int field) {
    return !whole.rivals(whole.first_mode(fields.region[fields.place_of(field)])).empty();
  };
  if (std::ranges::none_of(monomial, is_constrained)) return parts;
  const auto is_quadrature = [&](int field) {
    return fields.kind_of(field) == SiteFields::Kind::Quadratures;
  };
  std::erase_if(parts, [&](const FieldMonomial& part) { return !is_quadrature(part.front()); });
  std::ranges::remove_copy_if(monomial, std::back_inserter(parts.emplace_back()), is_quadrature);
  return parts;
}

// The operators that probes couple to, by degree, and each monomial as a tuple of those.
struct ProbedMonomials {
  std::vector<FieldMonomial> operators;
  std::map<std::size_t, std::vector<Tuple>> tuples;  // by their length
};

ProbedMonomials probed_monomials(const RegionFields& fields, const Space& whole) {
  ProbedMonomials probed;
  for (const FieldMonomial& monomial : monomials_of(fields)) {
    const std::vector<FieldMonomial> parts = probed_parts(fields, monomial, whole);
    if (parts.size() == 1) probed.operators.push_back(monomial);
    Tuple tuple;
    for (const FieldMonomial& part : parts)
      tuple.push_back(std::ranges::lower_bound(probed.operators, part, precedes) - probed.operators.begin());
    probed.tuples[tuple.size()].push_back(std::move(tuple));
  }
  return probed;
}

// Neighbours share their earlier slots, and with them most of a simulation's work.
Array<std::int64_t> table_of(std::vector<Tuple> tuples) {
  std::ranges::sort(tuples, [](const Tuple& left, const Tuple& right) {
    return std::lexicographical_compare(left.rbegin(), left.rend(), right.rbegin(), right.rend());
  });
  Array<std::int64_t> table({tuples.size(), tuples.front().size()});
  for (std::size_t row = 0; row < tuples.size(); ++row)
    std::ranges::copy(tuples[row], table.row(row).begin());
  return table;
}

bool keeps_records(const EntropyRequest& request, const RegionFields& fields) {
  const ProbeRequest& probes = request.probes;
  if (probes.family == ProbeFamily::Product || probes.family == ProbeFamily::Ghz) return false;
  if (const std::string obstacle = record_obstacle(fields, probes.family); !obstacle.empty())
    throw InputError(obstacle, "protocol.probes");
  if (probes.family == ProbeFamily::Pointer) return !probes.weak;
  if (probes.weak || !probes.couplings.empty())
    throw InputError("these probes measure projectively, at a strength that is fixed; leave this out",
                     "protocol.coupling");
  const auto is_constrained = [&](int site) {
    return !request.space.rivals(request.space.first_mode(site)).empty();
  };
  if (std::ranges::any_of(request.region, is_constrained))
    throw InputError(
        "on t-J sites and under a blockade the operators of different sites do not commute; use \"product\"",
        "protocol.probes");
  return true;
}

}  // namespace

Array<double> equal_times(const std::vector<double>& times, std::size_t slots) {
  Array<double> table({times.size(), slots});
  for (std::size_t sample = 0; sample < times.size(); ++sample) {
    std::ranges::fill(table.row(sample), times[sample]);
  }
  return table;
}

Experiment design_entropy(const EntropyRequest& request) {
  const RegionFields fields = fields_of_region(request.space, request.region, request.order);
  const bool of_records = keeps_records(request, fields);
  ProbedMonomials probed =
      of_records ? ProbedMonomials{record_operators(fields)} : probed_monomials(fields, request.space);
  if (request.space.is_constrained() && probed.operators.size() > kMaxEntropyOperators) {
    throw InputError(
        fmt::format("under the constraint each of {} correlators needs an operator of its own, and the "
                    "limit is {}; lower the order or shrink the region",
                    probed.operators.size(), kMaxEntropyOperators),
        "protocol.order");
  }
  std::vector<ProbeOperator> operators;
  Array<std::int64_t> operator_fields({probed.operators.size(), probed.operators.back().size()}, -1);
  for (const FieldMonomial& monomial : probed.operators) {
    std::ranges::copy(monomial, operator_fields.row(operators.size()).begin());
    const std::string text = fields.product_text(monomial);
    operators.push_back({text, parse_operator(text, request.space)});
  }
  Experiment experiment = experiment_on(entropy_protocol(), operators);
  record_region_fields(fields, experiment.description);
  experiment.description.put("/entropy/operator_fields", std::move(operator_fields), {"operator", "factor"});
  for (auto& [slots, rows] : probed.tuples) {
    experiment.series.push_back(design_series(experiment, equal_times(request.times, slots),
                                              table_of(std::move(rows)), request.probes, {}, {0}));
  }
  if (of_records) experiment.series.push_back(design_records(request, fields));
  if (!of_records && request.probes.family == ProbeFamily::Pointer) add_pilot(request.probes, experiment);
  record_subregions(request.subregions, request.region.size(), experiment.description);
  return experiment;
}

}  // namespace qprobe
