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

  // `charges` are the sectors that the task's branches occupy.
  void add_task(const Series& series, const Task& task, const std::set<Charge>& charges);

  double kick_bytes() const { return kick_bytes_; }  // for applying the operators of slots 2 to k
  double element_bytes() const;                      // for matrix elements of the latest operators

 private:
  struct SectorSet {
    SectorSizes sizes;             // all zero if they are too large to count
    std::set<std::size_t> latest;  // the operators whose matrix elements were taken here
  };
  SectorSet& sectors(const std::set<Charge>& charges);

  const Plan& plan_;
  std::optional<Cut> cut_;
  std::map<std::set<Charge>, SectorSet> sectors_;
  std::set<std::size_t> kicking_;
  double kick_bytes_ = 0.0;
  double element_bytes_ = 0.0;
  double largest_element_bytes_ = 0.0;
};

}  // namespace qprobe
