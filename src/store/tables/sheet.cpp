#include "sheet.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "cells.hpp"
#include "qprobe/base/errors.hpp"

namespace qprobe::tables {
namespace {

constexpr std::size_t kMaxTitleLines = 1000;
constexpr std::size_t kMaxHeaderBytes = 1 << 16;

// "Time 1" and "# time_1" both name the column time_1.
std::string name_in(std::string_view cell) {
  std::string name = lower_case(cell.substr(std::min(cell.find_first_not_of("#' "), cell.size())));
  std::ranges::replace_if(
      name, [](char c) { return c == ' ' || c == '-' || c == '\n'; }, '_');
  return name;
}

Cells names_in(Cells cells) {
  for (std::string& cell : cells) cell = name_in(cell);
  return cells;
}

std::string listed(const std::vector<std::string>& names) {
  std::string text;
  for (const std::string& name : names) text += (text.empty() ? "" : ", ") + name;
  return text;
}

// The usual ones, and that of a line such as sep=: which Excel honours.
std::string delimiters_for(std::string_view text) {
  if (text.starts_with('"')) text.remove_prefix(1);
  const bool declared = text.size() > 4 && lower_case(text.substr(0, 4)) == "sep=";
  return std::string(",;\t|") + (declared ? std::string(1, text[4]) : "");
}

bool is_empty(const std::string& cell) {
  return cell.empty();
}

}  // namespace

Sheet::Sheet(std::string_view bytes, const std::vector<std::string>& required) {
  if (bytes.starts_with("PK\3\4") || bytes.starts_with("\xD0\xCF\x11\xE0")) {
    throw InputError("this is a workbook or an archive, not a text table; save the sheet as CSV");
  }
  text_ = plain_text(bytes);
  rest_ = text_;
  find_header(required);
  for (const std::string& name : required) {
    if (!column(name).position) {
      refuse_row(fmt::format("the header has no column {}; a table needs {}", name, listed(required)));
    }
  }
}

void Sheet::find_header(const std::vector<std::string>& required) {
  const std::string delimiters = delimiters_for(rest_);
  for (row_ = 1; row_ <= kMaxTitleLines && !rest_.empty(); ++row_) {
    for (const char delimiter : delimiters) {
      std::string_view line = rest_.substr(0, kMaxHeaderBytes);
      const Cells names = names_in(take_record(line, delimiter).cells);
      const auto present = [&](const std::string& name) { return std::ranges::count(names, name) > 0; };
      if (2 * static_cast<std::size_t>(std::ranges::count_if(required, present)) <= required.size()) continue;
      delimiter_ = delimiter;
      record_ = take_record(rest_, delimiter);
      header_ = names_in(record_.cells);
      check_shape(false);
      return;
    }
    rest_.remove_prefix(std::min(rest_.find('\n'), rest_.size() - 1) + 1);
  }
  throw InputError(
      fmt::format("no header names the columns {} in the first {} rows; start from the table that "
                  "qprobe export writes, with commas, semicolons or tabs between the cells",
                  listed(required), kMaxTitleLines));
}

Sheet::Column Sheet::column(const std::string& name) const {
  const auto found = std::ranges::find(header_, name);
  if (found == header_.end()) return {name, std::nullopt};
  Column column{name, found - header_.begin()};
  if (std::ranges::count(header_, name) > 1)
    refuse(column, "the header has this name twice; rename one of them");
  return column;
}

bool Sheet::next_row() {
  while (!rest_.empty()) {
    ++row_;
    const bool last_was_full = record_.cells.size() >= header_.size();
    record_ = take_record(rest_, delimiter_);
    const Cells& cells = record_.cells;
    // A first column of the user's own may well hold #1, #2, ...
    const bool comment = cells[0].starts_with('#') && cells.size() < header_.size();
    const bool header = name_in(cells[0]) == header_[0] && names_in(cells) == header_;
    const bool skipped = comment || header || std::ranges::all_of(cells, is_empty);
    if (skipped && !record_.open_quote && !record_.too_wide) continue;
    check_shape(last_was_full);
    return true;
  }
  return false;
}

void Sheet::check_shape(bool last_was_full) const {
  const Cells& cells = record_.cells;
  if (record_.open_quote) refuse_row("a quotation mark is never closed; close or remove it");
  if (record_.too_wide) refuse_row(fmt::format("there are more than {} columns; remove some", kMaxColumns));
  if (cells.size() > header_.size() &&
      !std::all_of(cells.begin() + std::ssize(header_), cells.end(), is_empty)) {
    refuse_row(
        fmt::format("it has {} cells and the header only {}; name every column, and put quotes round a "
                    "cell that holds the delimiter, such as a decimal comma",
                    cells.size(), header_.size()));
  }
  if (cells.size() < header_.size() && cells.size() > 1 && last_was_full && !record_.ends_line) {
    refuse_row("the file ends in the middle of this row; copy the file again, or complete the row");
  }
}

std::string_view Sheet::text(const Column& column) const {
  if (!column.position || *column.position >= record_.cells.size()) return {};
  return record_.cells[*column.position];
}

std::optional<double> Sheet::real(const Column& column) const {
  if (is_blank(text(column))) return std::nullopt;
  const Number number = read_number(text(column));
  if (!number.decimal && !number.grouped) {
    refuse(column,
           quoted(column) + " is not a finite number; write one such as -0.25, or leave the cell empty");
  }
  return number.decimal ? number.decimal : number.grouped;
}

std::optional<std::int64_t> Sheet::whole(const Column& column, std::int64_t most) const {
  if (is_blank(text(column))) return std::nullopt;
  const Number number = read_number(text(column));
  std::vector<std::int64_t> readings;
  for (const std::optional<double>& value : {number.decimal, number.grouped}) {
    if (value && *value >= 0 && *value <= static_cast<double>(most) && *value == std::round(*value)) {
      readings.push_back(static_cast<std::int64_t>(*value));
    }
  }
  if (readings.empty()) {
    refuse(column,
           fmt::format("{} is not a whole number from 0 to {}; correct the cell", quoted(column), most));
  }
  if (readings.size() > 1) {
    refuse(column, fmt::format("{} is ambiguous, as it could mean {} or {}; write the plain digits",
                               quoted(column), readings[0], readings[1]));
  }
  return readings[0];
}

void Sheet::require_unsplit(const Column& column) const {
  const Cells& cells = record_.cells;
  if (delimiter_ != ',' || cells.size() == header_.size() || !column.position) return;
  const std::size_t at = *column.position;
  const auto digits = [&](std::size_t index, std::size_t from) {
    return cells[index].size() > from &&
           cells[index].find_first_not_of("0123456789", from) == std::string::npos;
  };
  if (at + 1 >= cells.size() || !digits(at, cells[at].starts_with('-') ? 1 : 0) || !digits(at + 1, 0)) return;
  refuse(column,
         fmt::format("{:.40},{:.40} is ambiguous, as it could be one number or two; put quotes round a "
                     "decimal comma, and give the row as many cells as the header",
                     cells[at], cells[at + 1]));
}

void Sheet::refuse(const Column& column, const std::string& why) const {
  throw InputError(fmt::format("row {}, column {}: {}", row_, column.name, why));
}

void Sheet::refuse_row(const std::string& why) const {
  throw InputError(fmt::format("row {}: {}", row_, why));
}

std::string Sheet::quoted(const Column& column) const {
  std::string shown(text(column).substr(0, 40));
  std::ranges::replace(shown, '\n', ' ');
  return "\"" + shown + (text(column).size() > 40 ? "...\"" : "\"");
}

}  // namespace qprobe::tables
