// The memory that the tables of the probe operators take, as a sweep goes through its tasks.
#pragma once

#include <map>
#include <optional>
#include <set>

#include "basis/cut.hpp"
#include "basis/footprint/footprint.hpp"
#include "engines/schedule.hpp"

namespace qprobe {

class OperatorTables {
 public:
  explicit OperatorTables(const Plan& plan) : plan_(plan) {}

  // Its branches lie in `charges`.
  void add_task(const Series& series, const Task& task, const std::set<Charge>& charges);

  double kick_bytes() const { return kick_bytes_; }
  double element_bytes() const;

 private:
  struct Sectors {
    SectorSizes sizes;             // all zero if they are too large to count
    std::set<std::size_t> latest;  // the operators whose matrix elements were taken here
  };
  Sectors& sectors(const std::set<Charge>& charges);

  const Plan& plan_;
  std::optional<Cut> cut_;
  std::map<std::set<Charge>, Sectors> sectors_;
  std::set<std::size_t> kicking_;
  double kick_bytes_ = 0.0;
  double element_bytes_ = 0.0;
  double largest_element_bytes_ = 0.0;
};

}  // namespace qprobe
