// The columns of a laboratory table that say what to do. Export writes them and import checks them.
#pragma once

#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "experiment/experiment.hpp"
#include "io/csv/table_hash.hpp"

namespace qprobe::tables {

// Which signal a row stands for.
struct Place {
  std::size_t series = 0;
  std::size_t sample = 0;
  std::size_t tuple = 0;
  std::size_t setting = 0;
};

// Empty text where a column does not apply to a row.
using Instruction = std::variant<std::string_view, double>;

class Instructions {
 public:
  enum class Kind { Time, Operator, Prepare, Channel, Coupling, Window, WindowWidth, Readout, Plan };
  struct Column {
    std::string name;
    Kind kind = Kind::Time;
    std::size_t slot = 0;
  };

  // Throws InputError if the experiment has more signals than a table has rows.
  Instructions(const Experiment& experiment, const std::string& sequence);

  const std::vector<Column>& columns() const { return columns_; }
  const TableHash& hash() const { return hash_; }
  std::size_t order(std::size_t series) const;  // no two series have the same
  Instruction at(const Column& column, const Place& place) const;

 private:
  struct SettingCells {
    std::string prepare;
    std::vector<std::string> channels;
    std::string readout;
  };

  const Experiment& experiment_;
  std::vector<Column> columns_;
  TableHash hash_;
  std::vector<std::string> operators_;
  std::vector<std::vector<SettingCells>> settings_;  // by series
};

}  // namespace qprobe::tables
