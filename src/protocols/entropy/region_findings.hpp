// The estimates of a region and of any of its parts, at every time, and sums of them such as a mutual
// information. All come from the same shots, so a sum's error allows for how its terms move together.
//
//   RegionFindings all(experiment);
//   const std::size_t sum = all.add_sum({{all.add({0}), 1.0}, {all.add({0, 1}), -1.0}});
//   all.examine(progress);
#pragma once

#include <array>
#include <deque>

#include "protocols/entropy/judgement.hpp"

namespace qprobe {

inline constexpr std::array kEntropyNames{"gaussian", "gaussian_corrected", "second_order", "local",
                                          "maxent",   "maxent_corrected",   "chain",        "renyi2"};

struct EntropyValue {
  double value = kNaN;
  double variance = kNaN;
  double bias = kNaN;
  bool trusted = false;
};

class RegionFindings {
 public:
  using Sum = std::vector<std::pair<std::size_t, double>>;  // of parts, each with its best estimate
  static constexpr std::size_t kWhole = 0;

  explicit RegionFindings(const Experiment& experiment);

  // These return a number for what follows. The places in the region ascend.
  std::size_t add(const std::vector<int>& places);
  std::size_t add_sum(const Sum& sum);
  void examine(const std::function<void(double)>& progress);

  const MonomialBasis& basis(std::size_t part) const { return parts_[part].basis; }
  const std::vector<Finding>& findings(std::size_t part) const { return parts_[part].findings; }
  // By sample; empty if the part has no such estimate.
  std::vector<EntropyValue> values(std::size_t part, const std::string& name) const;
  const std::vector<EntropyValue>& values_of_sum(std::size_t sum) const { return sums_[sum].values; }

 private:
  struct Part {
    std::vector<int> places;
    MonomialBasis basis;
    std::vector<std::size_t> monomials;  // in the whole region's basis
    std::optional<std::size_t> chain;    // the sum that stands in for a fit that is too large
    std::vector<Finding> findings;
  };
  struct EvaluatedSum {
    Sum terms;
    std::vector<EntropyValue> values;
  };

  void add_chain(std::size_t part);
  EntropyValue evaluate(const Sum& sum, std::size_t sample) const;
  std::vector<Complex> estimates_of(const Experiment& subset) const;
  void add_typicality();

  const Experiment& experiment_;
  std::deque<Part> parts_;
  std::vector<EvaluatedSum> sums_;
};

// The sites in each window of the estimate `chain`; 0 if the region has no such estimate.
int chain_window(const RegionFields& fields);

// Adds a dataset with its _error, _bias and _trusted. The values are in the order of `shape`.
void put_entropies(const std::string& path, const std::vector<EntropyValue>& values,
                   const std::vector<std::size_t>& shape, const std::vector<std::string>& axes,
                   Archive& result);

// Gives the dataset the attribute `upper_bound`, if that is all that the estimate is.
void mark_bound(const std::string& group, const std::string& name, bool is_complete, Archive& result);

}  // namespace qprobe
