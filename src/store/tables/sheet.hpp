// The rows under a table's header, with their cells found by the names of the columns.
//
//   Sheet sheet(bytes, {"sample", "signal"});
//   const auto signal = sheet.column("signal");
//   while (sheet.next_row()) use(sheet.real(signal));
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "csv.hpp"

namespace qprobe::tables {

// All members throw InputError, naming the row as a spreadsheet numbers it and the column.
class Sheet {
 public:
  struct Column {
    std::string name;
    std::optional<std::size_t> position;  // none if the table lacks it; its cells are then empty
  };

  // The header is the first line that names most of the `required` columns.
  Sheet(std::string_view bytes, const std::vector<std::string>& required);
  Sheet(const Sheet&) = delete;
  Sheet& operator=(const Sheet&) = delete;

  Column column(const std::string& name) const;

  // Passes over blank rows, comments and repeats of the header.
  bool next_row();
  std::size_t row() const { return row_; }

  std::string_view text(const Column& column) const;
  std::optional<double> real(const Column& column) const;  // none if blank
  // A number from 0 to `most`; none if blank.
  std::optional<std::int64_t> whole(const Column& column, std::int64_t most) const;

  // Refuses a row in which a comma may be a decimal mark and yet was taken to end the cell.
  void require_unsplit(const Column& column) const;

  [[noreturn]] void refuse(const Column& column, const std::string& why) const;
  [[noreturn]] void refuse_row(const std::string& why) const;
  std::string quoted(const Column& column) const;

 private:
  void find_header(const std::vector<std::string>& required);
  void check_shape(bool last_was_full) const;

  std::string text_;
  std::string_view rest_;
  char delimiter_ = ',';
  Cells header_;
  Record record_;
  std::size_t row_ = 0;
};

}  // namespace qprobe::tables
