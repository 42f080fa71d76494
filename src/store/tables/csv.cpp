#include "csv.hpp"

#include <algorithm>
#include <cstdint>

namespace qprobe::tables {
namespace {

enum class Encoding { Bytes, Utf16Little, Utf16Big };

// Without a byte-order mark, UTF-16 shows by the zero half of each ASCII character.
Encoding encoding_of(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE")) return Encoding::Utf16Little;
  if (bytes.starts_with("\xFE\xFF")) return Encoding::Utf16Big;
  const std::size_t zero = bytes.substr(0, 64).find('\0');
  if (zero == std::string_view::npos) return Encoding::Bytes;
  return zero % 2 == 1 ? Encoding::Utf16Little : Encoding::Utf16Big;
}

// Removes one character. A byte that starts no UTF-8 sequence is Latin-1.
char32_t take_character(std::string_view& bytes, Encoding encoding) {
  const auto byte = [&](std::size_t i) -> char32_t {
    return i < bytes.size() ? static_cast<unsigned char>(bytes[i]) : 0;
  };
  char32_t code = byte(0);
  std::size_t length = 1;
  if (encoding != Encoding::Bytes) {
    code = encoding == Encoding::Utf16Big ? code << 8U | byte(1) : byte(1) << 8U | code;
    length = 2;
  } else if (code >= 0xC2 && code <= 0xF4) {
    const std::size_t due = code >= 0xF0 ? 4 : code >= 0xE0 ? 3 : 2;
    char32_t joined = code & (0x7FU >> due);
    std::size_t found = 1;
    while (found < due && (byte(found) & 0xC0U) == 0x80) joined = joined << 6U | (byte(found++) & 0x3FU);
    if (found == due) {
      code = joined;
      length = due;
    }
  }
  bytes.remove_prefix(std::min(length, bytes.size()));
  return code;
}

bool is_among(char32_t code, std::u32string_view set) {
  return set.find(code) != std::u32string_view::npos;
}

// Nothing that we read needs more than ASCII, so other characters become question marks.
void append_character(char32_t code, std::string& text) {
  if (code == '\n' || code == '\t' || (code >= ' ' && code < 0x7F)) {
    text += static_cast<char>(code);
  } else if (is_among(code, U"\u2212\u2010\u2011\u2012\u2013\u2014\uFE63\uFF0D\x96\x97")) {
    text += '-';
  } else if (is_among(code, U"\u00A0\u2007\u2009\u202F\u3000")) {
    text += ' ';
  } else if (is_among(code, U"\u2019\x92")) {
    text += '\'';
  } else if (!is_among(code, U"\uFEFF\u200B\u200E\u200F\x1A")) {  // these show as nothing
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
  const Encoding encoding = encoding_of(bytes);
  std::string text;
  text.reserve(bytes.size());
  bool after_return = false;
  while (!bytes.empty()) {
    const char32_t code = take_character(bytes, encoding);
    if (code != '\n' || !after_return) append_character(code == '\r' ? '\n' : code, text);
    after_return = code == '\r';
  }
  return text;
}

Record take_record(std::string_view& text, char delimiter) {
  Record record;
  while (!record.too_wide) {
    std::string& cell = record.cells.emplace_back();
    while (text.starts_with(' ')) text.remove_prefix(1);
    if (text.starts_with('"')) {
      text.remove_prefix(1);
      if (!take_quoted(text, cell)) record.open_quote = true;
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
  return record;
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
