// A weighted sum of a few of many values, such as the signals of one sample and tuple.
#pragma once

#include <cmath>
#include <span>
#include <vector>

namespace qprobe {

struct LinearForm {
  struct WeightedIndex {
    std::size_t index = 0;
    double weight = 0.0;
  };
  std::vector<WeightedIndex> entries;

  double operator()(std::span<const double> values) const {
    return sum([&](std::size_t i, double weight) { return weight * values[i]; });
  }
  double variance(std::span<const double> variances) const {  // of independent values
    return sum([&](std::size_t i, double weight) { return weight * weight * variances[i]; });
  }
  double bound(std::span<const double> bounds) const {  // when each value is known only in size
    return sum([&](std::size_t i, double weight) { return std::abs(weight) * bounds[i]; });
  }
  double length() const {
    return std::sqrt(sum([](std::size_t, double weight) { return weight * weight; }));
  }

  // Adds a form that shares no index with this one.
  void add(const LinearForm& other, double factor) {
    if (factor == 0.0) return;
    for (const auto& [index, weight] : other.entries) entries.push_back({index, factor * weight});
  }

 private:
  template <class Summand>
  double sum(const Summand& summand) const {
    double total = 0.0;
    for (const auto& [index, weight] : entries) total += summand(index, weight);
    return total;
  }
};

// The sum of forms that share no index, with a weight for each.
inline LinearForm combine(std::span<const LinearForm> forms, std::span<const double> weights) {
  LinearForm sum;
  for (std::size_t i = 0; i < forms.size(); ++i) sum.add(forms[i], weights[i]);
  return sum;
}

}  // namespace qprobe
