// A weighted sum of a few of many values, such as the signals of one sample and tuple.
#pragma once

#include <span>
#include <vector>

namespace qprobe {

struct LinearForm {
  struct Entry {
    std::size_t index = 0;
    double weight = 0.0;
  };
  std::vector<Entry> entries;

  double operator()(std::span<const double> values) const;
  double variance(std::span<const double> variances) const;  // of independent values
  double bound(std::span<const double> bounds) const;        // when each value is known only in size
  double length() const;

  // Adds a form that shares no index with this one.
  void add(const LinearForm& other, double factor);
};

// The sum of forms that share no index, with a weight for each.
LinearForm combine(std::span<const LinearForm> forms, std::span<const double> weights);

}  // namespace qprobe
