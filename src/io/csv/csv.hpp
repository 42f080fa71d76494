// Comma-separated values: RFC 4180 when writing, and whatever spreadsheets make of it when reading.
#pragma once

#include <functional>
#include <istream>
#include <string>
#include <string_view>
#include <vector>

#include "base/text.hpp"

namespace qprobe::tables {

using Cells = std::vector<std::string>;

// Takes the rows of a table one by one, the header first.
using RowSink = std::function<void(const Cells&)>;

inline constexpr std::size_t kMaxColumns = 16'384;
inline constexpr std::size_t kMaxRowBytes = std::size_t{64} << 20;

// UTF-8 reduced to ASCII, with plain minus signs and spaces, and ? for what has no plain form.
std::string plain_text(std::string_view text);

struct Record {
  Cells cells;             // trimmed
  std::size_t length = 0;  // in the text, with the end of its line
  bool ends_line = false;
  bool spans_lines = false;
  bool open_quote = false;
  bool too_wide = false;  // there were more than kMaxColumns cells
};

// The record at the front of `text`.
Record first_record(std::string_view text, char delimiter);

// Reads a file as plain_text, and holds only the part being read. A view lasts until the next call.
class CsvReader {
 public:
  // Throws InputError for a workbook.
  explicit CsvReader(std::istream& bytes);

  // At least `size` characters, or all that are left.
  std::string_view ahead(std::size_t size);
  // These look ahead until they find the end or have passed kMaxRowBytes. The line includes its \n.
  std::string_view line();
  Record record(char delimiter);
  void skip(std::size_t size) { start_ += size; }

 private:
  TextReader decoder_;
  std::string text_;
  std::size_t start_ = 0;
};

void append_record(const Cells& cells, std::string& text);

}  // namespace qprobe::tables
