#include "protocols/correlators/spectrum_design.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <set>

#include "base/errors.hpp"
#include "protocols/correlators/sublattices.hpp"

namespace qprobe {
namespace {

constexpr double kMaxSpectrumValues = 1e8;
constexpr double kWindowReach = 3.0;   // standard deviations of the window, in time or in frequency
constexpr double kLargestPhase = 2.0;  // per step: about three samples to a period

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

// `copies` are the field's operators. The origins on a sublattice share the weight of all its sites.
void weigh_origins(FieldPairs& field, const std::vector<std::size_t>& copies,
                   const Array<double>& positions) {
  Array<double> places({copies.size(), positions.extent(1)});
  for (std::size_t i = 0; i < copies.size(); ++i)
    std::ranges::copy(positions.row(copies[i]), places.row(i).begin());
  require_intact(all_finite(places.values));
  const std::vector<std::size_t> first =
      field.origins == field.copies ? std::vector<std::size_t>(copies.size()) : sublattices_of(places);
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
    pair.weight = count.sites / static_cast<double>(copies.size()) / count.origins;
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
  design.fields = pair_up(design.series->tuples, field_of);
  std::vector<std::vector<std::size_t>> copies(design.fields.size());
  for (std::size_t op = 0; op < field_of.size(); ++op) {
    if (field_of[op] >= 0) copies[field_of[op]].push_back(op);
  }
  for (std::size_t field = 0; field < copies.size(); ++field) {
    require_intact(!copies[field].empty());
    weigh_origins(design.fields[field], copies[field], design.positions);
  }
}

void warn_about_gap(const SpectrumDesign& design, std::size_t index, std::vector<std::string>& warnings) {
  const SpectrumDesign::Gap& gap = design.gaps[index];
  const std::string name = design.gaps.size() == 1 ? "delays" : fmt::format("delays of gap {}", index + 1);
  double highest = 0.0;
  for (const double omega : design.omega) highest = std::max(highest, std::abs(omega));
  const double reach = highest + kWindowReach * design.broadening;
  if (reach * gap.step > kLargestPhase) {
    warnings.push_back(fmt::format(
        "the {} are too coarse for the spectrum: a step of {:.3g} aliases frequencies beyond {:.3g} and "
        "loses accuracy before that, and omega with its broadening reaches {:.3g}; use a step below {:.3g}",
        name, gap.step, std::numbers::pi / gap.step, reach, kLargestPhase / reach));
  }
  const double length = gap.step * static_cast<double>(gap.count - 1);
  if (design.broadening * length < kWindowReach * (1.0 - 1e-9)) {
    const std::string longer =
        design.broadening > 0.0 ? fmt::format("extend them to {:.3g} or ", kWindowReach / design.broadening)
                                : "";
    warnings.push_back(fmt::format(
        "the {} are too short for the broadening: they end at {:.3g}, where the window is still {:.2g}, so "
        "peaks will ring; {}raise the broadening to {:.3g}",
        name, length, std::exp(-0.5 * std::pow(design.broadening * length, 2)), longer,
        kWindowReach / length));
  }
}

std::string lacking_origins_warning(const FieldPairs& field, std::size_t index) {
  constexpr std::size_t kMostListed = 12;
  std::string tuples;
  for (const std::size_t op : field.lacking)
    tuples += fmt::format(R"({}["*", {}])", tuples.empty() ? "" : ", ", op);
  const std::string cause =
      field.origins == 0
          ? "no site was measured as the earlier operator with every later one"
          : fmt::format(
                "the positions show {} inequivalent sites in a cell, translation invariance does not relate "
                "them, and only {} of them was measured as the earlier operator",
                field.sublattices, field.sublattices - field.lacking.size());
  return fmt::format(
      "S(q, omega) of field {} would be wrong and is NaN: {}; {}remove tuples to measure every pair", index,
      cause, field.lacking.size() <= kMostListed ? "add " + tuples + " to the tuples, or " : "");
}

// Positions cannot show alternating bonds or fields, the order of a state, or whether an edge is open.
std::string few_origins_warning(const FieldPairs& field, std::size_t index) {
  return fmt::format(
      "S(q, omega) of field {} has {} of the region's {} sites as the earlier operator, so it is wrong "
      "unless state and Hamiltonian are translation invariant with {} in a unit cell, and each q fits the "
      "periodic boundaries. If bonds, fields or the state make the cell larger, give a tuple [\"*\", s] for "
      "each site s of one cell; with open edges or disorder, remove tuples to measure every pair",
      index, field.origins, field.copies,
      field.sublattices == 1 ? "one site" : fmt::format("{} sites", field.sublattices));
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

std::vector<std::string> spectrum_warnings(const Experiment& experiment) {
  std::vector<std::string> warnings;
  const std::optional<SpectrumDesign> design = spectrum_design(experiment);
  if (!design) return warnings;
  for (std::size_t gap = 0; gap < design->gaps.size(); ++gap) {
    if (design->gaps[gap].count > 1) warn_about_gap(*design, gap, warnings);
  }
  for (std::size_t index = 0; index < design->fields.size(); ++index) {
    const FieldPairs& field = design->fields[index];
    if (field.origins == field.copies) continue;
    warnings.push_back(field.lacking.empty() ? few_origins_warning(field, index)
                                             : lacking_origins_warning(field, index));
  }
  return warnings;
}

}  // namespace qprobe
