#include "protocols/entropy/region_findings.hpp"

#include <atomic>
#include <cmath>

#include "base/errors.hpp"
#include "base/threads.hpp"
#include "experiment/estimation/jackknife.hpp"

namespace qprobe {
namespace {

std::vector<int> first_places(int count) {
  std::vector<int> places(count);
  std::iota(places.begin(), places.end(), 0);
  return places;
}

// Empty if there is none.
std::string best_estimate(const Finding& finding) {
  for (const char* name :
       {finding.fit ? "maxent_corrected" : "gaussian_corrected", finding.fit ? "maxent" : "gaussian"}) {
    if (finding.values.contains(name)) return name;
  }
  return "";
}

// A fit for each vector left out would be slow, so it enters through its slopes.
Estimates nearby_estimates(const MonomialBasis& basis, const Finding& finding,
                           const std::vector<double>& means) {
  Estimates estimates = estimate_from(basis, means, finding.resolution);
  const auto along = [&](const std::vector<double>& slope) {
    return std::vector{std::inner_product(slope.begin(), slope.end(), means.begin(), 0.0)};
  };
  if (finding.fit) {
    estimates["maxent"] = along(finding.fit->slope);
    estimates["renyi2"] = along(finding.fit->renyi2_slope);
  }
  return estimates;
}

}  // namespace

int chain_window(const RegionFields& fields) {
  const auto is_spin = [](const Site& site) { return site.fields.kind == SiteFields::Kind::Matrices; };
  if (maxent_method(fields) != MaxentMethod::TooLarge ||
      !std::ranges::all_of(fields.space.pattern(), is_spin))
    return 0;
  double levels = 0.0;
  for (const Site& site : fields.space.pattern()) levels = std::max<double>(levels, site.modes[0].size());
  return std::min(fields.order, static_cast<int>(std::log(kMaxentMonomials) / std::log(levels * levels)));
}

RegionFindings::RegionFindings(const Experiment& experiment) : experiment_(experiment) {
  RegionFields fields = recorded_region_fields(experiment.description);
  Part& whole =
      parts_.emplace_back(Part{first_places(fields.space.sites()), MonomialBasis(std::move(fields))});
  whole.monomials.resize(whole.basis.size());
  std::iota(whole.monomials.begin(), whole.monomials.end(), 0);
  add_chain(kWhole);
}

std::size_t RegionFindings::add(const std::vector<int>& places) {
  if (const auto known = std::ranges::find(parts_, places, &Part::places); known != parts_.end())
    return known - parts_.begin();
  const MonomialBasis& whole = basis(kWhole);
  std::vector<int> fields;
  bool is_fermionic = true;
  for (int field = 0; field < whole.fields.count(); ++field) {
    if (std::ranges::binary_search(places, whole.fields.place_of(field)))
      is_fermionic &= whole.fields.is_majorana(fields.emplace_back(field));
  }
  const int order = whole.fields.order - (is_fermionic ? whole.fields.order % 2 : 0);
  Part& part =
      parts_.emplace_back(Part{places, MonomialBasis(fields_of_region(whole.fields.space, places, order))});
  part.monomials.reserve(part.basis.size());
  for (FieldMonomial monomial : part.basis.monomials) {
    for (int& field : monomial) field = fields[field];
    part.monomials.push_back(whole.index(monomial));
  }
  const std::size_t number = parts_.size() - 1;
  add_chain(number);
  return number;
}

std::size_t RegionFindings::add_sum(const Sum& sum) {
  Sum terms;
  for (const auto& [part, weight] : sum) {
    for (const auto& [inner, factor] :
         parts_[part].chain ? sums_[*parts_[part].chain].terms : Sum{{part, 1.0}})
      terms.emplace_back(inner, weight * factor);
  }
  sums_.push_back({std::move(terms)});
  return sums_.size() - 1;
}

// Strong subadditivity bounds the entropy by those of overlapping windows, less those of their overlaps.
void RegionFindings::add_chain(std::size_t part) {
  const int window = chain_window(basis(part).fields);
  if (window == 0) return;
  const std::vector<int>& places = parts_[part].places;
  Sum sum;
  for (auto first = places.begin(); places.end() - first >= window; ++first) {
    sum.emplace_back(add({first, first + window}), 1.0);
    if (first != places.begin() && window > 1) sum.emplace_back(add({first, first + window - 1}), -1.0);
  }
  parts_[part].chain = add_sum(sum);
}

void RegionFindings::examine(const std::function<void(double)>& progress) {
  if (experiment_.series.empty()) throw unsound_data("there are no signals");
  const Series& series = experiment_.series.front();
  const bool is_exact = series.readings.shots.empty() && series.readings.error.empty();
  const ShotUse shots = is_exact                 ? ShotUse::None
                        : series.keeps_records() ? ShotUse::Shared
                                                 : ShotUse::Separate;
  std::vector<std::vector<SparseMatrix>> matrices(parts_.size());
  for (std::size_t part = 0; part < parts_.size(); ++part) {
    if (maxent_method(basis(part).fields) == MaxentMethod::Fit)
      matrices[part] = monomial_matrices(basis(part));
  }
  // The moments wait until there is a time for each thread.
  std::vector<std::pair<std::size_t, FieldMoments>> waiting;
  std::atomic<int> done = 0;
  const auto examine_waiting = [&] {
    std::vector<Finding> found(waiting.size());
    in_threads(waiting.size(), [&](std::size_t i, int thread) {
      if (thread == 0) progress(done / static_cast<double>(parts_.size() * series.samples()));
      found[i] =
          find_entropies(basis(waiting[i].first), matrices[waiting[i].first], waiting[i].second, shots);
      ++done;
    });
    for (std::size_t i = 0; i < found.size(); ++i) {
      std::vector<Finding>& findings = parts_[waiting[i].first].findings;
      found[i].time = series.times(findings.size(), 0);
      findings.push_back(std::move(found[i]));
    }
    waiting.clear();
  };
  measure_moments(experiment_, basis(kWhole), [&](const FieldMoments& whole) {
    for (std::size_t part = 0; part < parts_.size(); ++part)
      waiting.emplace_back(part, whole.part(parts_[part].monomials));
    if (std::ssize(waiting) >= thread_count() * std::ssize(parts_)) examine_waiting();
  });
  examine_waiting();
  for (EvaluatedSum& sum : sums_) {
    for (std::size_t sample = 0; sample < series.samples(); ++sample)
      sum.values.push_back(evaluate(sum.terms, sample));
  }
  add_typicality();
}

EntropyValue RegionFindings::evaluate(const Sum& sum, std::size_t sample) const {
  EntropyValue total{0.0, 0.0, 0.0, true};
  std::vector<double> draws;
  for (const auto& [part, weight] : sum) {
    const Finding& finding = findings(part)[sample];
    const std::string name = best_estimate(finding);
    if (name.empty()) return {};
    total = {total.value + weight * finding.values.at(name)[0], 0.0,
             total.bias + std::abs(weight) * finding.bias.at(name)[0],
             total.trusted && is_trusted(name, finding)};
    if (!finding.scatter.draws.contains(name)) continue;
    const std::vector<double>& own = finding.scatter.draws.at(name);
    draws.resize(std::max(draws.size(), own.size()));
    for (std::size_t draw = 0; draw < own.size(); ++draw) draws[draw] += weight * own[draw];
  }
  total.variance = std::isnan(total.value) ? kNaN : variance_of(draws);
  return total;
}

// By sample: all estimates of each part, and then the sums.
std::vector<Complex> RegionFindings::estimates_of(const Experiment& subset) const {
  std::vector<Complex> flat;
  measure_moments(subset, basis(kWhole), [&](const FieldMoments& whole) {
    std::vector<double> best;
    for (const Part& part : parts_) {
      const Finding& finding = part.findings[whole.sample];
      const Estimates estimates = nearby_estimates(part.basis, finding, whole.part(part.monomials).value);
      for (const auto& [name, variances] : finding.scatter.variance)
        std::ranges::copy(estimates.at(uncorrected(name)), std::back_inserter(flat));
      const std::string name = uncorrected(best_estimate(finding));
      best.push_back(name.empty() ? kNaN : estimates.at(name)[0]);
    }
    for (const EvaluatedSum& sum : sums_) {
      flat.emplace_back();
      for (const auto& [part, weight] : sum.terms) flat.back() += weight * best[part];
    }
  });
  return flat;
}

void RegionFindings::add_typicality() {
  const std::vector<double> variances =
      typicality_variance(experiment_, [&](const Experiment& subset) { return estimates_of(subset); });
  auto next = variances.begin();
  for (std::size_t sample = 0; next != variances.end(); ++sample) {
    for (Part& part : parts_) {
      for (auto& [name, values] : part.findings[sample].scatter.variance) {
        for (double& value : values) value += *next++;
      }
    }
    for (EvaluatedSum& sum : sums_) sum.values[sample].variance += *next++;
  }
}

std::vector<EntropyValue> RegionFindings::values(std::size_t part, const std::string& name) const {
  if (name == "chain" && parts_[part].chain) return values_of_sum(*parts_[part].chain);
  std::vector<EntropyValue> found;
  for (const Finding& finding : findings(part)) {
    if (!finding.values.contains(name)) return {};
    const bool trusted = is_trusted(name == "renyi2" ? best_estimate(finding) : name, finding);
    found.push_back({finding.values.at(name)[0], finding.scatter.variance.at(name)[0],
                     finding.bias.at(name)[0], trusted});
  }
  return found;
}

void put_entropies(const std::string& path, const std::vector<EntropyValue>& values,
                   const std::vector<std::size_t>& shape, const std::vector<std::string>& axes,
                   Archive& result) {
  const auto put = [&](const char* ending, auto part_of) {
    Array<decltype(part_of(EntropyValue()))> array(shape);
    std::ranges::transform(values, array.values.begin(), part_of);
    result.put(path + ending, std::move(array), axes);
  };
  put("", [](const EntropyValue& each) { return each.value; });
  put("_error", [](const EntropyValue& each) { return std::sqrt(each.variance); });
  put("_bias", [](const EntropyValue& each) { return each.bias; });
  put("_trusted", [](const EntropyValue& each) { return std::int64_t{each.trusted ? 1 : 0}; });
}

void mark_bound(const std::string& group, const std::string& name, bool is_complete, Archive& result) {
  const std::string plain = uncorrected(name);
  if (plain == "gaussian" || plain == "chain" || (plain == "maxent" && !is_complete))
    result.attributes[group + "/" + name]["upper_bound"] = std::int64_t{1};
}

}  // namespace qprobe
