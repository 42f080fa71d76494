#include "io/csv/csv.hpp"

#include <algorithm>
#include <utility>

#include "base/errors.hpp"
#include "base/spelling.hpp"

namespace qprobe::tables {
namespace {

// Nothing that we read needs more than ASCII, so other characters become question marks.
std::string_view ascii_for(std::string_view character) {
  const auto is_among = [&](std::string_view set) { return set.find(character) != std::string_view::npos; };
  if (character == "\r") return "\n";
  if (is_among("\u2212\u2010\u2011\u2012\u2013\u2014\uFE63\uFF0D")) return "-";
  if (is_among("\u00A0\u2007\u2009\u202F\u3000")) return " ";
  if (character == "\u2019") return "'";
  if (character == "\u03C3") return "sigma";  // this and the next head columns of errors
  if (character == "\u00B1") return "+/-";
  return is_among("\u200B\u200E\u200F\uFEFF\x1A") ? "" : "?";  // the first kind shows as nothing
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

std::string plain_text(std::string_view text) {
  const auto is_plain = [](char c) { return c == '\n' || c == '\t' || (c >= ' ' && c <= '~'); };
  std::string plain;
  while (true) {
    const std::string_view run(text.begin(), std::ranges::find_if_not(text, is_plain));
    plain += run;
    if (run.size() == text.size()) return plain;
    const std::string_view other = first_character(text.substr(run.size()));
    plain += ascii_for(other);
    text.remove_prefix(run.size() + other.size());
  }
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
  if (decoder_.next_bytes().starts_with("PK\3\4") || decoder_.next_bytes().starts_with("\xD0\xCF\x11\xE0"))
    throw InputError("this is a workbook or an archive, not a text table; save the sheet as CSV");
}

std::string_view CsvReader::ahead(std::size_t size) {
  if (text_.size() - start_ < size && !decoder_.finished()) {
    text_.erase(0, std::exchange(start_, 0));
    while (text_.size() < size && !decoder_.finished()) text_ += plain_text(decoder_.read_block());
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
