// The columns of a laboratory table that say what to do. Export writes them and import checks them.
#pragma once

#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "experiment/experiment.hpp"
#include "io/csv/table_hash.hpp"
#include "io/measurements.hpp"

namespace qprobe::tables {

// Empty text where a column does not apply to a row.
using InstructionCell = std::variant<std::string_view, double>;

struct InstructionColumn {
  enum class Kind {
    Time,
    Operator,
    Prepare,
    Channel,
    Coupling,
    Window,
    WindowWidth,
    OfSample,
    Readout,
    Plan
  };
  std::string name;
  Kind kind = Kind::Time;
  std::size_t slot = 0;
};

class TableInstructions {
 public:
  // Throws InputError if the experiment has more signals than a table has rows.
  TableInstructions(const Experiment& experiment, const std::string& sequence);

  const std::vector<InstructionColumn>& columns() const { return columns_; }
  const std::string& prepared_state(const SignalIndex& place) const {
    return settings_[place.series][place.setting].prepare;
  }
  std::vector<std::string> mean_columns() const;  // that records of quadratures fill
  const TableHash& hash() const { return hash_; }
  std::size_t order(std::size_t series) const;  // no two series have the same
  InstructionCell at(const InstructionColumn& column, const SignalIndex& place) const;

 private:
  struct SettingCells {
    std::string prepare;
    std::vector<std::string> channels;
    std::string readout;
  };

  const Experiment& experiment_;
  std::vector<InstructionColumn> columns_;
  TableHash hash_;
  std::vector<std::string> operators_;
  std::vector<std::vector<SettingCells>> settings_;  // by series
};

}  // namespace qprobe::tables
