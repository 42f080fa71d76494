// The rows under a table's headers, with their cells found by the names of the columns.
//
//   for (Sheet::Line line; (line = sheet.next()) != Sheet::Line::End;) {
//     if (line == Sheet::Line::Header) signal = sheet.column("signal");
//     if (line == Sheet::Line::Row) use(sheet.real(signal));
//   }
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/csv/csv.hpp"

namespace qprobe::tables {

inline constexpr std::string_view kCountsPrefix = "counts_";
inline constexpr std::string_view kMeanPrefix = "mean_";  // of a product of real outcomes, as in mean_x0_x1

// Whether a column has a name such as counts_plus or counts_01.
bool counts_an_outcome(std::string_view name);

// The row of a table that names its columns.
struct TableHeader {
  char delimiter = ',';
  Record record;  // as typed
  Cells names;    // "Time 1" and "# time_1" both name the column time_1

  std::optional<std::size_t> position(const std::string& name) const;
  bool has_photons() const { return position("photons") && position("bright") && position("dark"); }
};

// All members throw InputError, naming the row as a spreadsheet numbers it and the column.
class Sheet {
 public:
  struct Column {
    std::string name;
    std::optional<std::size_t> position;  // none if the table lacks it; its cells are then empty
  };
  enum class Line { Header, Row, End };
  // Whether #1, #2, ... in a first column of the user's own start a comment or label a row.
  enum class Numbered { Comment, Row };

  Sheet(std::istream& bytes, Numbered numbered) : reader_(bytes), numbered_(numbered) {}

  // Passes over titles, blank rows, units and comments. Each header holds until the next.
  Line next();
  std::size_t row() const { return row_; }
  const TableHeader& header() const { return header_; }
  const Cells& cells() const { return record_.cells; }

  // Names the skipped lines that held numbers; empty if there were none.
  std::string skipped_numbers() const;
  bool skipped_numbered_rows() const { return skipped_numbered_; }

  Column column(const std::string& name) const;
  std::string_view text(const Column& column) const;
  std::optional<double> real(const Column& column) const;  // none if blank
  // A number from 0 to `most`; none if blank.
  std::optional<std::int64_t> whole(const Column& column, std::int64_t most) const;

  [[noreturn]] void refuse(const Column& column, const std::string& why) const;
  [[noreturn]] void refuse_row(const std::string& why) const;
  std::string quoted(const Column& column) const;

 private:
  bool is_comment(std::string_view line);
  bool take_header(bool in_comment);
  void check_record() const;
  void check_width() const;
  void check_note(std::string_view line) const;
  void note_skipped(std::string_view line);

  CsvReader reader_;
  Numbered numbered_;
  std::string delimiters_ = ",;\t|";
  TableHeader header_;  // with no names until one is found
  std::vector<Column> required_;
  Record record_;
  std::size_t row_ = 0;
  std::size_t header_row_ = 0;
  std::size_t last_width_ = 0;  // of the last row under this header
  std::size_t skipped_count_ = 0;
  std::string skipped_rows_;  // the first few
  bool skipped_numbered_ = false;
};

}  // namespace qprobe::tables
