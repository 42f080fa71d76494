// Comma-separated values: RFC 4180 when writing, and whatever spreadsheets make of it when reading.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace qprobe::tables {

using Cells = std::vector<std::string>;

// Takes the rows of a table one by one, the header first.
using RowSink = std::function<void(const Cells&)>;

inline constexpr std::size_t kMaxColumns = 16'384;

// Decodes UTF-8, UTF-16 or Latin-1. Lines then end in \n, and minus signs and spaces are those of ASCII.
std::string plain_text(std::string_view bytes);

struct Record {
  Cells cells;  // trimmed
  bool ends_line = false;
  bool open_quote = false;
  bool too_wide = false;  // there were more than kMaxColumns cells
};

// Removes one record from the front of `text`.
Record take_record(std::string_view& text, char delimiter);

void append_record(const Cells& cells, std::string& text);

}  // namespace qprobe::tables
