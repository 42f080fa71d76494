#include "io/csv/csv.hpp"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "base/errors.hpp"

namespace qprobe::tables {
namespace {

bool is_among(char32_t code, std::u32string_view set) {
  return set.find(code) != std::u32string_view::npos;
}

// Nothing that we read needs more than ASCII, so other characters become question marks.
void append_character(char32_t code, std::string& text) {
  if (code == '\n' || code == '\t' || (code >= ' ' && code < 0x7F)) {
    text += static_cast<char>(code);
  } else if (is_among(code, U"\u2212\u2010\u2011\u2012\u2013\u2014\uFE63\uFF0D")) {
    text += '-';
  } else if (is_among(code, U"\u00A0\u2007\u2009\u202F\u3000")) {
    text += ' ';
  } else if (is_among(code, U"\u2019")) {
    text += '\'';
  } else if (code == U'\u03C3' || code == U'\u00B1') {  // they head columns of errors
    text += code == U'\u03C3' ? "sigma" : "+/-";
  } else if (!is_among(code, U"\u200B\u200E\u200F\x1A")) {  // these show as nothing
    text += '?';
  }
}

void trim(std::string& cell) {
  cell.erase(cell.find_last_not_of(" \t\n") + 1);
  cell.erase(0, cell.find_first_not_of(" \t\n"));
}

// Removes what follows an opening quote, up to and with the closing one. False if there is none.
bool take_quoted(std::string_view& text, std::string& cell) {
  while (true) {
    const std::size_t quote = text.find('"');
    if (quote == std::string_view::npos) return false;
    cell += text.substr(0, quote);
    text.remove_prefix(quote + 1);
    if (!text.starts_with('"')) return true;
    cell += '"';
    text.remove_prefix(1);
  }
}

}  // namespace

std::string plain_text(std::string_view bytes) {
  std::string text;
  text.reserve(bytes.size());
  for_each_character(bytes, [&](char32_t code) { append_character(code, text); });
  return text;
}

Record first_record(std::string_view text, char delimiter) {
  Record record{.length = text.size()};
  while (!record.too_wide) {
    std::string& cell = record.cells.emplace_back();
    while (text.starts_with(' ')) text.remove_prefix(1);
    if (text.starts_with('"')) {
      text.remove_prefix(1);
      if (!take_quoted(text, cell)) record.open_quote = true;
      if (cell.find('\n') != std::string::npos) record.spans_lines = true;
    }
    const auto ends_cell = [&](char c) { return c == delimiter || c == '\n'; };
    const std::string_view rest(text.begin(), std::ranges::find_if(text, ends_cell));
    cell += rest;
    trim(cell);
    text.remove_prefix(rest.size());
    if (text.empty()) break;
    record.ends_line = text.front() == '\n';
    text.remove_prefix(1);
    if (record.ends_line) break;
    record.too_wide = record.cells.size() == kMaxColumns;
  }
  record.length -= text.size();
  return record;
}

CsvReader::CsvReader(std::istream& bytes) : decoder_(bytes) {
  if (decoder_.starts_with("PK\3\4") || decoder_.starts_with("\xD0\xCF\x11\xE0"))
    throw InputError("this is a workbook or an archive, not a text table; save the sheet as CSV");
}

std::string_view CsvReader::ahead(std::size_t size) {
  if (text_.size() - start_ < size && !decoder_.finished()) {
    text_.erase(0, std::exchange(start_, 0));
    while (text_.size() < size && !decoder_.finished())
      decoder_.read_block([&](char32_t code) { append_character(code, text_); });
  }
  return std::string_view(text_).substr(start_);
}

std::string_view CsvReader::line() {
  for (std::string_view text = ahead(1);; text = ahead(std::min(2 * text.size(), kMaxRowBytes + 1))) {
    const std::size_t end = text.find('\n');
    if (end != std::string_view::npos) return text.substr(0, end + 1);
    if (decoder_.finished() || text.size() > kMaxRowBytes) return text;
  }
}

Record CsvReader::record(char delimiter) {
  for (std::string_view text = ahead(1);; text = ahead(std::min(2 * text.size(), kMaxRowBytes + 1))) {
    Record record = first_record(text, delimiter);
    const bool whole = (record.ends_line || record.too_wide) && !record.open_quote;
    if (whole || decoder_.finished() || text.size() > kMaxRowBytes) return record;
  }
}

void append_record(const Cells& cells, std::string& text) {
  for (const std::string& cell : cells) {
    if (&cell != cells.data()) text += ',';
    const bool quoted = cell.find_first_of(",;\"\n") != std::string::npos;
    if (quoted) text += '"';
    for (const char c : cell) text.append(c == '"' ? 2 : 1, c);
    if (quoted) text += '"';
  }
  text += '\n';
}

}  // namespace qprobe::tables
