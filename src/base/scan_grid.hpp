// The points of a scan: every combination of the values of its axes, with the last axis running fastest.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace qprobe {

struct ScanAxis {
  std::string parameter;
  bool is_seed = false;  // of that parameter's disorder
  std::vector<double> values;

  std::string name() const { return is_seed ? parameter + "_seed" : parameter; }  // in files
  std::string key() const { return is_seed ? parameter + ".seed" : parameter; }   // in run files
  bool operator==(const ScanAxis&) const = default;
};

struct ScanGrid {
  std::vector<ScanAxis> axes;

  std::vector<std::size_t> shape() const;
  std::size_t size() const;
  // Such as {"h=0.5", "w.seed=3"}, with every digit.
  std::vector<std::string> assignments(std::size_t point) const;
  std::string describe(std::size_t point) const;  // for messages

  // Each point is an experiment of its own, with its own shots. Its seed depends on its values alone, and so
  // stays when the scan is extended. Seeds get published, so this never changes.
  std::uint64_t seed_at(std::uint64_t seed, std::size_t point) const;
};

}  // namespace qprobe
