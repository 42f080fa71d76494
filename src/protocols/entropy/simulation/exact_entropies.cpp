#include "protocols/entropy/simulation/exact_entropies.hpp"

#include <fmt/core.h>

#include <cmath>

#include "base/quantities.hpp"
#include "engines/matter_evolution.hpp"
#include "engines/task.hpp"
#include "hilbert/reduced_density.hpp"
#include "protocols/entropy/subregions.hpp"

namespace qprobe {
namespace {

constexpr double kMostListedStates = 1 << 28;
constexpr double kShareOfMemory = 0.6;  // the rest is left to the kets

struct ExactRegion {
  std::optional<RegionDensity> empty;              // unless it does not fit
  std::map<std::size_t, RegionDensity> by_sample;  // until the last member is added
  std::vector<double> entropy;
  std::vector<double> renyi2;
};

using ExactRegions = std::map<std::vector<int>, ExactRegion>;  // by their places in the plan's region

// A pure state has the same entropies on the other sites, which may be fewer.
std::vector<int> sites_to_keep(const ReferenceInput& input, const std::vector<int>& places) {
  const Plan& plan = input.group.plan;
  std::vector<int> sites(places.size());
  std::ranges::transform(places, sites.begin(), [&](int place) { return plan.region[place]; });
  std::vector<int> others;
  for (int site = 0; site < plan.space.sites(); ++site) {
    if (std::ranges::count(sites, site) == 0) others.push_back(site);
  }
  return input.ensemble.members.size() == 1 && states_of(plan.space, others) < states_of(plan.space, sites)
             ? others
             : sites;
}

void make_room(const ReferenceInput& input, std::size_t samples, ExactRegions& regions) {
  const Plan& plan = input.group.plan;
  const std::size_t members = input.ensemble.members.size();
  ChargeRule rule = plan.charges;
  for (std::size_t member = 0; member < members && !rule.forms.empty(); ++member) {
    if (load_member(input.group, input.states, member).charges().size() > 1) rule = {};
  }
  double room = kShareOfMemory * input.memory;
  for (auto& [places, region] : regions) {
    region.entropy = region.renyi2 = std::vector(samples, kNaN);
    const std::vector<int> sites = sites_to_keep(input, places);
    const double states = states_of(plan.space, sites);
    if (states <= std::min(kMostListedStates, room / 16.0)) region.empty.emplace(plan.space, rule, sites);
    const double bytes = (region.empty ? region.empty->bytes() : 16.0 * states * states) *
                         static_cast<double>(members > 1 ? samples : 1);
    if (bytes <= room) {
      room -= members > 1 ? bytes : 0.0;
      continue;
    }
    region.empty.reset();
    input.group.hilbert.warn(
        fmt::format("--reference is left out for {}: the density matrix takes {}, which does not fit in "
                    "memory; shrink the region{}",
                    plural(static_cast<double>(places.size()), "site"), format_bytes(bytes),
                    members > 1 && samples > 1 ? ", or ask for fewer times" : ""));
  }
}

void finish(std::size_t sample, ExactRegion& region) {
  double entropy = 0.0;
  double purity = 0.0;
  for (const double weight : region.by_sample.extract(sample).mapped().take_eigenvalues()) {
    if (weight > 0.0 && weight < 1.0) entropy -= weight * std::log(weight);
    purity += weight * weight;
  }
  region.entropy[sample] = entropy;
  region.renyi2[sample] = std::max(0.0, -std::log(purity));
}

void follow_state(const ReferenceInput& input, const Series& series, ExactRegions& regions) {
  MatterEvolution evolution(input.group);
  const std::size_t members = input.ensemble.members.size();
  for (std::size_t member = 0; member < members; ++member) {
    Ket ket = load_member(input.group, input.states, member);
    double now = 0.0;
    for (const std::size_t sample : earliest_first(series.times)) {
      evolution.evolve(ket, now, series.times(sample, 0));
      now = series.times(sample, 0);
      for (auto& [places, region] : regions) {
        if (!region.empty) continue;
        region.by_sample.try_emplace(sample, *region.empty)
            .first->second.add(ket, input.ensemble.members[member].weight);
        if (member + 1 == members) finish(sample, region);
        input.between_steps();
      }
    }
  }
}

void put_subregions(const Subregions& subregions, const ExactRegions& regions, std::size_t samples,
                    Archive& archive) {
  const std::size_t count = subregions.size();
  Array<double> entropy({samples, count});
  Array<double> renyi2({samples, count});
  Array<double> mutual({samples, count, count}, kNaN);
  bool has_pairs = false;
  for (std::size_t sample = 0; sample < samples; ++sample) {
    for (std::size_t i = 0; i < count; ++i) {
      entropy(sample, i) = regions.at(subregions[i]).entropy[sample];
      renyi2(sample, i) = regions.at(subregions[i]).renyi2[sample];
      for (std::size_t j = 0; j < i; ++j) {
        const std::vector<int> both = disjoint_union(subregions[i], subregions[j]);
        if (both.empty()) continue;
        has_pairs = true;
        mutual(sample, i, j) = mutual(sample, j, i) =
            entropy(sample, i) + entropy(sample, j) - regions.at(both).entropy[sample];
      }
    }
  }
  archive.put("/reference/regions/entropy", std::move(entropy), {"sample", "region"});
  archive.put("/reference/regions/renyi2", std::move(renyi2), {"sample", "region"});
  if (has_pairs)
    archive.put("/reference/regions/mutual_information", std::move(mutual), {"sample", "region", "other"});
}

}  // namespace

Archive exact_entropies(const ReferenceInput& input) {
  const Plan& plan = input.group.plan;
  const Series& series = plan.experiment.series.front();
  const Subregions subregions = recorded_subregions(plan.experiment.description);
  std::vector<int> whole(plan.region.size());
  std::iota(whole.begin(), whole.end(), 0);
  ExactRegions regions{{whole, {}}};
  for (const std::vector<int>& first : subregions) {
    regions.try_emplace(first);
    for (const std::vector<int>& second : subregions) regions.try_emplace(disjoint_union(first, second));
  }
  regions.erase(std::vector<int>());
  make_room(input, series.samples(), regions);
  follow_state(input, series, regions);
  Archive archive;
  archive.put("/reference/entropy", Array<double>::list(regions.at(whole).entropy), {"sample"});
  archive.put("/reference/renyi2", Array<double>::list(regions.at(whole).renyi2), {"sample"});
  if (!subregions.empty()) put_subregions(subregions, regions, series.samples(), archive);
  return archive;
}

}  // namespace qprobe
