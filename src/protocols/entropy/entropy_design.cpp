// Designs an entropy experiment. Each monomial of the region is the all-anticommutator sector of one tuple at
// equal times.
#include <algorithm>
#include <map>

#include "experiment/series/series_design.hpp"
#include "model/expression/expression.hpp"
#include "protocols/entropy/entropy_protocol.hpp"
#include "protocols/entropy/monomials.hpp"

namespace qprobe {
namespace {

using Tuple = std::vector<std::int64_t>;

// The shortest monomials are the operators that a probe couples to. A longer one is a tuple of those.
std::map<std::size_t, std::vector<Tuple>> tuples_by_slots(const std::vector<FieldMonomial>& monomials) {
  const auto per_slot = std::ssize(monomials.front());
  std::map<std::size_t, std::vector<Tuple>> tuples;
  for (const FieldMonomial& monomial : monomials) {
    Tuple tuple;
    for (auto first = monomial.begin(); first != monomial.end(); first += per_slot) {
      const FieldMonomial part(first, first + per_slot);
      tuple.push_back(std::ranges::lower_bound(monomials, part, precedes) - monomials.begin());
    }
    tuples[tuple.size()].push_back(tuple);
  }
  return tuples;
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

Array<double> equal_times(const std::vector<double>& times, std::size_t slots) {
  Array<double> table({times.size(), slots});
  for (std::size_t sample = 0; sample < times.size(); ++sample) {
    std::ranges::fill(table.row(sample), times[sample]);
  }
  return table;
}

}  // namespace

Experiment design_entropy(const EntropyRequest& request) {
  const RegionFields fields{request.space.with_sites(static_cast<int>(request.region.size())), request.region,
                            request.order};
  check_region_fields(fields);
  const std::vector<FieldMonomial> monomials = monomials_of(fields);
  auto tuples = tuples_by_slots(monomials);

  std::vector<ProbeOperator> operators;
  Array<std::int64_t> operator_fields({tuples[1].size(), monomials.front().size()});
  for (std::size_t index = 0; index < tuples[1].size(); ++index) {
    const std::string text = fields.slot_text(monomials[index]);
    operators.push_back({text, parse_operator(text, request.space)});
    std::ranges::copy(monomials[index], operator_fields.row(index).begin());
  }

  Experiment experiment = experiment_on(entropy_protocol(), operators);
  record_region_fields(fields, experiment.description);
  experiment.description.put("/entropy/operator_fields", std::move(operator_fields), {"operator", "factor"});
  for (auto& [slots, rows] : tuples) {
    experiment.series.push_back(design_series(experiment, equal_times(request.times, slots),
                                              table_of(std::move(rows)), request.probes, {}, {0}));
  }
  return experiment;
}

}  // namespace qprobe
