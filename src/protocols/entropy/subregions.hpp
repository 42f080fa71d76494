// Several regions within the one that is measured: their record in a data file, and the group /regions of the
// result.
#pragma once

#include "protocols/entropy/region_findings.hpp"

namespace qprobe {

inline constexpr const char* kSubregionsPath = "/entropy/subregions";

// Each is a list of places in the whole region, ascending. None leave no record.
using Subregions = std::vector<std::vector<int>>;
void record_subregions(const Subregions& subregions, std::size_t sites, Archive& description);
Subregions recorded_subregions(const Archive& description);

// Both together, ascending; empty if they overlap, and so have no mutual information.
std::vector<int> disjoint_union(const std::vector<int>& first, const std::vector<int>& second);

class SubregionResults {
 public:
  // Asks for what it needs, before `all` is examined.
  SubregionResults(Subregions subregions, RegionFindings& all);
  void put(const RegionFindings& all, Reconstruction& out) const;

 private:
  void put_labels(const RegionFindings& all, Archive& result) const;
  void put_mutual_information(const RegionFindings& all, Reconstruction& out) const;

  Subregions subregions_;
  std::vector<std::size_t> parts_;
  std::map<std::pair<std::size_t, std::size_t>, std::size_t> mutual_sums_;
};

}  // namespace qprobe
