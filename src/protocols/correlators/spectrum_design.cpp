#include "protocols/correlators/spectrum_design.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "base/errors.hpp"
#include "protocols/correlators/sublattices.hpp"

namespace qprobe {
namespace {

constexpr double kMaxSpectrumValues = 1e8;

void require(bool holds, const std::string& message, const char* key = "protocol.spectrum") {
  if (!holds) throw InputError(message, key);
}

bool all_finite(const std::vector<double>& values) {
  return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
}

double even_step(const std::vector<double>& delays) {
  if (delays.size() < 2) return 0.0;
  const double step = delays.back() / static_cast<double>(delays.size() - 1);
  bool even = step > 0.0;
  for (std::size_t i = 0; i < delays.size(); ++i) {
    even = even && std::abs(delays[i] - static_cast<double>(i) * step) <= 1e-6 * step;
  }
  require(even,
          "a spectrum needs delays that are evenly spaced from 0; write them as { from = 0, to = 20, count = "
          "201 }",
          "protocol.delays");
  return step;
}

void describe_gaps(const CorrelatorRequest& request, Archive& description) {
  std::vector<std::int64_t> counts;
  std::vector<double> steps;
  auto values = static_cast<double>(request.tuples.extent(0));
  for (const std::vector<double>& delays : request.delays) {
    counts.push_back(static_cast<std::int64_t>(delays.size()));
    steps.push_back(even_step(delays));
    values *= 2.0 * (delays.size() > 1 ? static_cast<double>(request.spectrum->omega.size()) : 1.0);
  }
  require(std::ranges::any_of(steps, [](double step) { return step > 0.0; }),
          "a spectrum needs order 2 or more and a delay that varies; give start and delays, such as "
          "delays = [{ from = 0, to = 20, count = 201 }], in place of times");
  require(values <= kMaxSpectrumValues,
          fmt::format("the spectrum would hold {:.3g} values, and the limit is {:.0e}; ask for fewer "
                      "frequencies or tuples",
                      values, kMaxSpectrumValues));
  description.put("/spectrum/delay_count", Array<std::int64_t>::list(counts), {"gap"});
  description.put("/spectrum/delay_step", Array<double>::list(steps), {"gap"});
}

void describe_fields(const CorrelatorRequest& request, Archive& description) {
  const SpectrumRequest& spectrum = *request.spectrum;
  const std::size_t directions = spectrum.positions.extent(1);
  require(request.times.extent(1) == 2,
          "q asks for S(q, omega), which is of order 2; remove q or set order = 2");
  require(directions > 0, "q needs to know where the sites are; give the lattice a shape or positions");
  require(
      spectrum.q.extent(1) == directions && all_finite(spectrum.q.values),
      fmt::format("each q needs {} finite component(s), one for each direction of the lattice", directions));
  std::map<int, std::int64_t> numbers;
  std::vector<std::int64_t> fields;
  Array<double> positions({request.operators.size(), directions}, kNaN);
  for (const ProbeOperator& probe : request.operators) {
    if (probe.field < 0) {
      fields.push_back(-1);
      continue;
    }
    std::ranges::copy(spectrum.positions.row(probe.site), positions.row(fields.size()).begin());
    fields.push_back(numbers.try_emplace(probe.field, numbers.size()).first->second);
  }
  require(!numbers.empty(),
          "q needs a region and an operator with a free i, such as operators = [\"Sz(i)\"] with region = "
          "\"all\"");
  require(static_cast<double>(numbers.size() * spectrum.q.extent(0)) *
                  static_cast<double>(spectrum.omega.size()) <=
              kMaxSpectrumValues,
          fmt::format(
              "S(q, omega) would hold more than the limit of {:.0e} values; ask for fewer q or frequencies",
              kMaxSpectrumValues));
  description.put("/spectrum/wave_vectors", spectrum.q, {"q", "direction"});
  description.put("/spectrum/operator_field", Array<std::int64_t>::list(fields), {"operator"});
  description.put("/spectrum/operator_position", positions, {"operator", "direction"});
  if (!spectrum.sublattices.empty()) {
    Array<std::int64_t> sublattices({request.operators.size()});
    std::ranges::transform(request.operators, sublattices.values.begin(), [&](const ProbeOperator& probe) {
      return probe.field < 0 ? -1 : spectrum.sublattices[probe.site];
    });
    description.put("/spectrum/operator_sublattice", std::move(sublattices), {"operator"});
  }
  if (!spectrum.path_distance.empty()) {
    description.put(kPathDatasets[0], Array<double>::list(spectrum.path_distance), {"q"});
    description.put(kPathDatasets[1], Array<std::string>::list(spectrum.path_labels), {"corner"});
    description.put(kPathDatasets[2], Array<double>::list(spectrum.path_corners), {"corner"});
  }
  if (request.probes.family != ProbeFamily::Tunnelling) return;
  Array<Complex> shares({request.operators.size()});
  std::ranges::transform(request.operators, shares.values.begin(), &ProbeOperator::share);
  description.put("/spectrum/operator_share", std::move(shares), {"operator"});
}

void require_intact(bool holds) {
  if (!holds) throw unsound_data("the datasets under /spectrum do not fit the signals");
}

std::vector<FieldPairs> pair_up(const Array<std::int64_t>& tuples,
                                const std::vector<std::int64_t>& field_of) {
  std::vector<FieldPairs> fields;
  for (const std::int64_t field : field_of) {
    if (field < 0) continue;
    require_intact(field < std::ssize(field_of));
    fields.resize(std::max<std::size_t>(fields.size(), field + 1));
    ++fields[field].copies;
  }
  std::map<std::size_t, std::map<std::size_t, std::size_t>> tuple_by_earlier_and_later;
  for (std::size_t tuple = 0; tuple < tuples.extent(0); ++tuple) {
    const std::int64_t field = field_of.at(tuples(tuple, 0));
    if (field < 0 || field != field_of.at(tuples(tuple, 1))) continue;
    tuple_by_earlier_and_later[tuples(tuple, 1)].try_emplace(tuples(tuple, 0), tuple);
  }
  for (const auto& [earlier, column] : tuple_by_earlier_and_later) {
    FieldPairs& field = fields[field_of[earlier]];
    if (column.size() < field.copies) continue;
    ++field.origins;
    for (const auto& [later, tuple] : column) field.pairs.push_back({tuple, later, earlier});
  }
  return fields;
}

std::set<std::size_t> origins_of(const FieldPairs& field) {
  std::set<std::size_t> origins;
  for (const FieldPairs::OperatorPair& pair : field.pairs) origins.insert(pair.earlier);
  return origins;
}

// By copy, the first one that a translation leads to. The two parts of a fermion operator share a position,
// but do not stand for each other.
std::vector<std::size_t> first_equivalent(const FieldPairs& field, const std::vector<std::size_t>& copies,
                                          const SpectrumDesign& design) {
  std::vector<std::size_t> site_of(copies.size());
  std::vector<std::size_t> first_at;  // by site, its first copy
  Array<double> places;
  for (std::size_t i = 0; i < copies.size(); ++i) {
    if (i == 0 || design.shares.empty() || design.shares[copies[i]].imag() == 0.0) {
      first_at.push_back(i);
      std::ranges::copy(design.positions.row(copies[i]), std::back_inserter(places.values));
    }
    site_of[i] = first_at.size() - 1;
  }
  places.shape = {first_at.size(), design.positions.extent(1)};
  require_intact(all_finite(places.values));
  if (field.origins == field.copies) return std::vector<std::size_t>(copies.size());
  std::vector<std::size_t> sublattices =
      design.sublattices.empty() ? sublattices_of(places) : std::vector<std::size_t>{};
  std::map<std::int64_t, std::size_t> first_site;
  for (std::size_t site = sublattices.size(); site < first_at.size(); ++site)
    sublattices.push_back(
        first_site.try_emplace(design.sublattices[copies[first_at[site]]], site).first->second);
  std::vector<std::size_t> first(copies.size());
  for (std::size_t i = 0; i < copies.size(); ++i)
    first[i] = first_at[sublattices[site_of[i]]] + i - first_at[site_of[i]];
  return first;
}

// `copies` are the field's operators. The origins on a sublattice share the weight of all its sites.
void weigh_origins(FieldPairs& field, const std::vector<std::size_t>& copies, const SpectrumDesign& design) {
  const std::vector<std::size_t> first = first_equivalent(field, copies, design);
  const auto sites = std::ranges::count_if(
      copies, [&](std::size_t op) { return design.shares.empty() || design.shares[op].imag() == 0.0; });
  require_intact(sites > 0);
  field.parts = copies.size() / sites;
  struct SublatticeCount {
    double sites = 0.0;
    double origins = 0.0;
  };
  std::map<std::size_t, SublatticeCount> counts;  // by the sublattice's first copy
  const std::set<std::size_t> origins = origins_of(field);
  for (std::size_t i = 0; i < copies.size(); ++i) {
    counts[first[i]].sites += 1.0;
    counts[first[i]].origins += origins.contains(copies[i]) ? 1.0 : 0.0;
  }
  field.sublattices = counts.size();
  for (const auto& [copy, count] : counts) {
    if (count.origins == 0.0) field.lacking.push_back(copies[copy]);
  }
  for (FieldPairs::OperatorPair& pair : field.pairs) {
    const SublatticeCount& count =
        counts[first[std::ranges::lower_bound(copies, pair.earlier) - copies.begin()]];
    pair.weight = count.sites / static_cast<double>(sites) / count.origins;
  }
}

void read_gaps(const Experiment& experiment, SpectrumDesign& design) {
  const auto& counts = experiment.description.get<std::int64_t>("/spectrum/delay_count").values;
  const auto& steps = experiment.description.get<double>("/spectrum/delay_step").values;
  require_intact(counts.size() == steps.size() && all_finite(steps));
  double samples = 1.0;
  for (std::size_t gap = 0; gap < counts.size(); ++gap) {
    require_intact(counts[gap] == 1 || (counts[gap] > 1 && steps[gap] > 0.0));
    design.gaps.push_back({static_cast<std::size_t>(counts[gap]), steps[gap]});
    samples *= static_cast<double>(counts[gap]);
  }
  for (const Series& series : experiment.series) {
    if (series.slots() == counts.size() + 1) design.series = &series;
  }
  require_intact(samples > 1.0 && design.series != nullptr &&
                 static_cast<double>(design.series->samples()) == samples);
}

void read_fields(const Experiment& experiment, SpectrumDesign& design) {
  design.wave_vectors = experiment.description.get<double>("/spectrum/wave_vectors");
  design.positions = experiment.description.get<double>("/spectrum/operator_position");
  const auto& field_of = experiment.description.get<std::int64_t>("/spectrum/operator_field").values;
  const std::vector<std::size_t> shape{experiment.operators.size(), design.wave_vectors.extent(1)};
  require_intact(design.gaps.size() == 1 && design.wave_vectors.shape.size() == 2 &&
                 design.positions.shape == shape && field_of.size() == shape[0]);
  if (experiment.description.contains("/spectrum/operator_share")) {
    design.shares = experiment.description.get<Complex>("/spectrum/operator_share").values;
    require_intact(design.shares.size() == shape[0]);
  }
  if (experiment.description.contains("/spectrum/operator_sublattice")) {
    design.sublattices = experiment.description.get<std::int64_t>("/spectrum/operator_sublattice").values;
    require_intact(design.sublattices.size() == shape[0]);
  }
  design.fields = pair_up(design.series->tuples, field_of);
  std::vector<std::vector<std::size_t>> copies(design.fields.size());
  for (std::size_t op = 0; op < field_of.size(); ++op) {
    if (field_of[op] >= 0) copies[field_of[op]].push_back(op);
  }
  for (std::size_t field = 0; field < copies.size(); ++field) {
    require_intact(!copies[field].empty());
    weigh_origins(design.fields[field], copies[field], design);
  }
}

}  // namespace

void describe_spectrum(const CorrelatorRequest& request, Experiment& experiment) {
  const SpectrumRequest& spectrum = *request.spectrum;
  require(!spectrum.omega.empty() && all_finite(spectrum.omega),
          "a spectrum needs finite frequencies, such as omega = { from = 0, to = 4, count = 81 }");
  require(std::isfinite(spectrum.broadening) && spectrum.broadening >= 0.0,
          "the broadening cannot be negative; about 4 over the longest delay suits");
  experiment.description.put("/spectrum/omega", Array<double>::list(spectrum.omega), {"omega"});
  experiment.description.put_scalar("/spectrum/broadening", spectrum.broadening);
  describe_gaps(request, experiment.description);
  if (spectrum.q.empty()) return;
  describe_fields(request, experiment.description);
  const auto& field_of = experiment.description.get<std::int64_t>("/spectrum/operator_field").values;
  require(std::ranges::any_of(pair_up(request.tuples, field_of), &FieldPairs::origins),
          "S(q, omega) needs every site of the region as the later operator; remove tuples or, if state and "
          "Hamiltonian are translation invariant, give a tuple [\"*\", s] for each site s of one unit cell",
          "protocol.tuples");
}

std::optional<SpectrumDesign> spectrum_design(const Experiment& experiment) {
  if (!experiment.description.contains("/spectrum/omega")) return std::nullopt;
  SpectrumDesign design;
  design.omega = experiment.description.get<double>("/spectrum/omega").values;
  design.broadening = experiment.description.get_scalar<double>("/spectrum/broadening");
  require_intact(!design.omega.empty() && all_finite(design.omega) && design.broadening >= 0.0);
  read_gaps(experiment, design);
  if (experiment.description.contains("/spectrum/wave_vectors")) read_fields(experiment, design);
  return design;
}

}  // namespace qprobe
