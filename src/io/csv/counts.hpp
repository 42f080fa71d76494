// Turns the raw counts in a row of a table into a signal and its error: those of each outcome, or those of
// photons beside a bright and a dark reference (docs/reference/tables.md).
#pragma once

#include <optional>

#include "io/csv/columns.hpp"
#include "io/measurements.hpp"

namespace qprobe::tables {

// A signal that was corrected for readout errors scatters round its true value, and so may pass 1.
inline constexpr double kErrorsBeyondOne = 5.0;

// The signals of a row of records, with 0 shots if those are not known; no signals if it was not measured.
struct MeasuredRecord {
  std::vector<double> signals;
  std::int64_t shots = 0;
};
MeasuredRecord read_record(const Sheet& sheet, const ImportColumns& columns, const Series& series);

class CountReader {
 public:
  // None if the row has no counts, or has a signal.
  std::optional<Measurement> read(const Sheet& sheet, const ImportColumns& columns, const Series& series,
                                  const Setting& setting);
  std::vector<std::string> warnings() const;

 private:
  Measurement read_photons(const Sheet& sheet, const ImportColumns& columns, const Imperfections& probe);

  std::size_t row_with_both_ = 0;
  std::size_t photon_rows_ = 0;
  std::size_t shared_references_ = 0;  // the rows whose references are those of the row before, and matter
  std::pair<std::int64_t, std::int64_t> references_;
  bool removes_preparation_twice_ = false;
};

}  // namespace qprobe::tables
