#include "protocols/entropy/subregions.hpp"

#include <fmt/core.h>

#include <cmath>

#include "base/errors.hpp"

namespace qprobe {

void record_subregions(const Subregions& subregions, std::size_t sites, Archive& description) {
  if (subregions.empty()) return;
  Array<std::int64_t> holds({subregions.size(), sites});
  for (std::size_t row = 0; row < subregions.size(); ++row) {
    for (const int place : subregions[row]) holds(row, place) = 1;
  }
  description.put(kSubregionsPath, std::move(holds), {"subregion", "region"});
}

Subregions recorded_subregions(const Archive& description) {
  if (!description.contains(kSubregionsPath)) return {};
  const Array<std::int64_t>& holds = description.get<std::int64_t>(kSubregionsPath);
  if (holds.shape.size() != 2 || holds.extent(1) != description.get<std::int64_t>("/entropy/region").size())
    throw unsound_data("/entropy/subregions needs a column for each site of the region");
  Subregions subregions(holds.extent(0));
  for (std::size_t i = 0; i < holds.size(); ++i) {
    if (holds.values[i] != 0)
      subregions[i / holds.extent(1)].push_back(static_cast<int>(i % holds.extent(1)));
  }
  return subregions;
}

std::vector<int> disjoint_union(const std::vector<int>& first, const std::vector<int>& second) {
  std::vector<int> both;
  std::ranges::set_union(first, second, std::back_inserter(both));
  return both.size() == first.size() + second.size() ? both : std::vector<int>();
}

SubregionResults::SubregionResults(Subregions subregions, RegionFindings& all)
    : subregions_(std::move(subregions)) {
  for (std::size_t second = 0; second < subregions_.size(); ++second) {
    parts_.push_back(all.add(subregions_[second]));
    for (std::size_t first = 0; first < second; ++first) {
      const std::vector<int> both = disjoint_union(subregions_[first], subregions_[second]);
      if (!both.empty())
        mutual_sums_[{first, second}] =
            all.add_sum({{parts_[first], 1.0}, {parts_[second], 1.0}, {all.add(both), -1.0}});
    }
  }
}

void SubregionResults::put_labels(const RegionFindings& all, Archive& result) const {
  const std::vector<int>& sites = all.basis(RegionFindings::kWhole).fields.region;
  Array<std::string> labels({subregions_.size()});
  Array<std::int64_t> sizes({subregions_.size()});
  for (std::size_t i = 0; i < subregions_.size(); ++i) {
    for (const int place : subregions_[i])
      labels(i) += fmt::format("{}{}", labels(i).empty() ? "[" : ", ", sites[place]);
    labels(i) += ']';
    sizes(i) = std::ssize(subregions_[i]);
  }
  if (!mutual_sums_.empty()) result.put("/regions/other", labels, {"other"});
  result.put("/regions/region", std::move(labels), {"region"});
  result.put("/regions/size", std::move(sizes), {"region"});
  result.put("/regions/times", result.get<double>("/entropy/times"), {"sample"});
}

void SubregionResults::put_mutual_information(const RegionFindings& all, Reconstruction& out) const {
  Array<EntropyValue> table({all.findings(RegionFindings::kWhole).size(), parts_.size(), parts_.size()});
  bool is_whole = true;
  for (const auto& [pair, sum] : mutual_sums_) {
    for (std::size_t sample = 0; sample < table.extent(0); ++sample) {
      table(sample, pair.first, pair.second) = table(sample, pair.second, pair.first) =
          all.values_of_sum(sum)[sample];
      is_whole = is_whole && all.values_of_sum(sum)[sample].trusted;
    }
  }
  put_entropies("/regions/mutual_information", table.values, table.shape, {"sample", "region", "other"},
                out.result);
  if (!is_whole)
    out.warnings.emplace_back(
        "some of the mutual information rests on an estimate that is missing or cannot be trusted "
        "(/regions/mutual_information_trusted)");
}

void SubregionResults::put(const RegionFindings& all, Reconstruction& out) const {
  if (subregions_.empty()) return;
  put_labels(all, out.result);
  for (const std::string name : kEntropyNames) {
    Array<EntropyValue> table({all.findings(RegionFindings::kWhole).size(), parts_.size()});
    std::size_t estimated = 0;
    std::size_t doubted = 0;
    bool is_complete = true;
    for (std::size_t i = 0; i < parts_.size(); ++i) {
      const std::vector<EntropyValue> values = all.values(parts_[i], name);
      if (values.empty()) continue;
      ++estimated;
      doubted += std::ranges::all_of(values, &EntropyValue::trusted) ? 0 : 1;
      is_complete = is_complete && all.basis(parts_[i]).is_complete();
      for (std::size_t sample = 0; sample < values.size(); ++sample) table(sample, i) = values[sample];
    }
    if (estimated == 0) continue;
    put_entropies("/regions/" + name, table.values, table.shape, {"sample", "region"}, out.result);
    mark_bound("/regions", name, is_complete, out.result);
    if (doubted > 0 && name != "renyi2")
      out.warnings.push_back(
          fmt::format("{0} cannot be trusted in {1} of the regions (/regions/{0}_trusted)", name, doubted));
  }
  if (!mutual_sums_.empty()) put_mutual_information(all, out);
}

}  // namespace qprobe
