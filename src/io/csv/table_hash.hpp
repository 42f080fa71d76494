// The column `plan` of a laboratory table: qp, 16 digits for the experiment, and 16 for its sequence of
// pulses and envelopes if it has one. The letters keep a spreadsheet from taking it for a number.
#pragma once

#include <string>
#include <string_view>

#include "experiment/experiment.hpp"

namespace qprobe::tables {

class TableHash {
 public:
  enum class Match { Same, SequenceUnknown, OtherSequence, OtherExperiment };

  // `sequence` is empty if there is none, or if it is not known.
  TableHash(const Experiment& experiment, const std::string& sequence);

  const std::string& cell() const { return cell_; }
  Match match(std::string_view cell) const;

 private:
  const Experiment& experiment_;
  std::string cell_;
  mutable std::string of_first_release_;  // worked out when first needed
};

// Whether the text has the form of TableHash::cell.
bool is_table_hash(std::string_view text);

}  // namespace qprobe::tables
