#include "io/csv/sheet.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "base/errors.hpp"
#include "base/spelling.hpp"
#include "io/csv/cells.hpp"

namespace qprobe::tables {
namespace {

constexpr std::size_t kMaxTitleLines = 1000;
constexpr std::size_t kMaxHeaderBytes = 1 << 20;
constexpr std::size_t kMostRowsNamed = 5;
constexpr std::array<const char*, 5> kRequiredColumns = {"order", "sample", "tuple", "setting", "signal"};
constexpr const char* kRequiredNames = "order, sample, tuple, setting, signal";

std::string name_in(std::string_view cell) {
  std::string name = lower_case(cell.substr(std::min(cell.find_first_not_of("#' "), cell.size())));
  std::ranges::replace_if(
      name, [](char c) { return c == ' ' || c == '-' || c == '\n'; }, '_');
  return name;
}

// The record at the front of `text`, if with one of the delimiters it names most of the required columns.
std::optional<TableHeader> header_at(std::string_view text, std::string_view delimiters) {
  for (const char delimiter : delimiters) {
    TableHeader header{delimiter, first_record(text, delimiter)};
    for (const std::string& cell : header.record.cells) header.names.push_back(name_in(cell));
    const auto present = [&](const std::string& name) { return header.position(name).has_value(); };
    if (2 * std::ranges::count_if(kRequiredColumns, present) > std::ssize(kRequiredColumns)) return header;
  }
  return std::nullopt;
}

bool is_empty(const std::string& cell) {
  return cell.empty();
}

bool is_number(std::string_view cell) {
  return read_number(cell).decimal.has_value();
}

// How many of the pieces between any of the separators are numbers.
std::size_t numbers_between(std::string_view line, const std::string& separators) {
  std::size_t count = 0;
  while (!line.empty()) {
    const std::size_t end = std::min(line.find_first_of(separators), line.size());
    std::string_view piece = line.substr(0, end);
    piece.remove_prefix(std::min(piece.find_first_not_of("#\" "), piece.size()));
    if (is_number(piece.substr(0, piece.find_last_not_of("\" \n") + 1))) ++count;
    line.remove_prefix(std::min(end + 1, line.size()));
  }
  return count;
}

// Such as #N/A and #DIV/0!, which a formula leaves in its cell.
bool is_formula_error(std::string_view cell) {
  return cell == "#N/A" || (cell.size() > 4 && (cell.ends_with('!') || cell.ends_with('?')) &&
                            cell.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ/0", 1) == cell.size() - 1);
}

}  // namespace

bool counts_an_outcome(std::string_view name) {
  if (!name.starts_with(kCountsPrefix)) return false;
  name.remove_prefix(kCountsPrefix.size());
  return name == "plus" || name == "minus" ||
         (!name.empty() && name.find_first_not_of("01") == std::string_view::npos);
}

std::optional<std::size_t> TableHeader::position(const std::string& name) const {
  const auto found = std::ranges::find(names, name);
  return found == names.end() ? std::nullopt : std::optional<std::size_t>(found - names.begin());
}

Sheet::Line Sheet::next() {
  while (!reader_.ahead(1).empty() && (header_row_ > 0 || row_ < kMaxTitleLines)) {
    ++row_;
    if (reader_.line().size() > kMaxRowBytes) {
      refuse_row(fmt::format("it is longer than the limit of {} MiB; check that this is the file you meant",
                             kMaxRowBytes >> 20));
    }
    const bool comment = is_comment(reader_.line());
    // A quotation mark in a title or a comment is only text, unless a spreadsheet put the comment in quotes.
    const bool has_cells = header_row_ > 0 && (!comment || reader_.line().starts_with('"'));
    if (has_cells) record_ = reader_.record(header_.delimiter);
    const auto numeric = [&](const Column& column) { return is_number(text(column)); };
    if (has_cells && !comment && std::ranges::any_of(required_, numeric)) {
      check_record();
      check_width();
      last_width_ = record_.cells.size();
      reader_.skip(record_.length);
      return Line::Row;
    }
    if (take_header(comment)) return Line::Header;
    const std::size_t length = has_cells ? record_.length : reader_.line().size();
    const std::string_view line = reader_.ahead(length).substr(0, length);
    if (has_cells) check_record();
    if (has_cells && !comment) check_note(line);
    note_skipped(line);
    reader_.skip(length);
  }
  if (header_row_ > 0) return Line::End;
  throw InputError(
      fmt::format("no header names the columns {} in the first {} rows; start from the table that "
                  "qprobe export writes, with commas, semicolons or tabs between the cells",
                  kRequiredNames, kMaxTitleLines));
}

bool Sheet::is_comment(std::string_view line) {
  const std::size_t start = line.find_first_not_of("\"' ");
  if (start == std::string_view::npos || line[start] != '#') return false;
  const Cells cells = first_record(line, header_.delimiter).cells;
  if (header_row_ == 0 || cells.size() == 1) return true;
  const std::string_view first =
      std::string_view(cells[0]).substr(std::min(cells[0].find('#'), cells[0].size()));
  if (is_formula_error(first)) return false;
  const bool numbered = first.size() > 1 && first[1] >= '0' && first[1] <= '9' &&
                        std::ranges::count(kRequiredColumns, header_.names[0]) == 0;
  if (numbered && numbered_ == Numbered::Row) return false;
  skipped_numbered_ = skipped_numbered_ || numbered;
  return true;
}

bool Sheet::take_header(bool in_comment) {
  const std::string_view text = reader_.ahead(kMaxHeaderBytes).substr(0, kMaxHeaderBytes);
  // Excel honours a line such as sep=: above the header.
  const std::string declaration = lower_case(text.substr(text.starts_with('"') ? 1 : 0, 5));
  if (declaration.size() == 5 && declaration.starts_with("sep=") && declaration[4] != '\n' &&
      delimiters_.find(declaration[4]) == std::string::npos) {
    delimiters_ += text[text.find('=') + 1];
  }
  std::optional<TableHeader> found = header_at(text, delimiters_);
  if (!found) return false;
  const bool has_counts = found->has_photons() || found->position("mean_x0") ||
                          std::ranges::any_of(found->names, counts_an_outcome);
  for (const std::string name : kRequiredColumns) {
    if (found->position(name) || (has_counts && name == "signal")) continue;
    // NumPy writes a header as a comment, but a comment may also speak of the columns.
    if (in_comment && std::ranges::count(kRequiredColumns, found->names[0]) == 0) return false;
    refuse_row(fmt::format("the header has no column {}; a table needs {}{}", name, kRequiredNames,
                           name == "signal"
                               ? ", or in its place counts_plus and counts_minus, or photons, bright and dark"
                               : ""));
  }
  header_ = std::move(*found);
  header_row_ = row_;
  last_width_ = 0;
  record_ = header_.record;
  check_record();
  if (record_.length == kMaxHeaderBytes)
    refuse_row(fmt::format("the header is longer than the limit of {} KiB; remove some columns",
                           kMaxHeaderBytes >> 10));
  required_.clear();
  for (const char* name : kRequiredColumns) {
    if (header_.position(name)) required_.push_back(column(name));
  }
  reader_.skip(record_.length);
  return true;
}

void Sheet::check_record() const {
  if (record_.open_quote || record_.length > kMaxRowBytes)
    refuse_row("a quotation mark is never closed; close or remove it");
  if (record_.too_wide) refuse_row(fmt::format("there are more than {} columns; remove some", kMaxColumns));
  // Two stray quotation marks, such as ditto marks, make one cell of all the rows between them.
  for (const std::string& cell : record_.cells) {
    if (record_.spans_lines &&
        numbers_between(cell, {header_.delimiter, '\n'}) >= kRequiredColumns.size() - 1) {
      refuse_row("a quotation mark takes the next rows into one cell; close or remove it");
    }
  }
}

void Sheet::check_width() const {
  const Cells& cells = record_.cells;
  const std::size_t width = header_.names.size();
  if (cells.size() > width &&
      !std::all_of(cells.begin() + std::ssize(header_.names), cells.end(), is_empty)) {
    refuse_row(
        fmt::format("it has {} cells and the header only {}; name every column, and put quotes round a "
                    "cell that holds the delimiter, such as a decimal comma or 10,000",
                    cells.size(), width));
  }
  if (cells.size() < width && (last_width_ == 0 || cells.size() < last_width_) && !record_.ends_line) {
    refuse_row("the file ends in the middle of this row; copy the file again, or complete the row");
  }
}

// A line with no number in the required columns is a note or gives units. It is refused if it looks like a
// row or a header in another layout, or if a unit would scale a column.
void Sheet::check_note(std::string_view line) const {
  if (numbers_between(line, delimiters_ + ' ') >= kRequiredColumns.size()) {
    refuse_row(
        fmt::format("it holds numbers, but not in the columns of the header in row {}; give it that header's "
                    "delimiter and columns, or start it with # if it is a note",
                    header_row_));
  }
  const auto named = [&](const Column& column) { return !is_blank(text(column)); };
  if (last_width_ > 0 && std::ranges::all_of(required_, named)) {
    refuse_row(
        fmt::format("it looks like a header, but does not name the columns {}; name them, or start it with # "
                    "if it is a note",
                    kRequiredNames));
  }
  for (const char* name : {"signal", "shots", "error"}) {
    const Column measured = column(name);
    const std::string_view unit = text(measured);
    if (last_width_ == 0 &&
        (unit.find('%') != std::string_view::npos || unit.find("10") != std::string_view::npos ||
         unit.find("1e") != std::string_view::npos)) {
      refuse(measured,
             fmt::format("the unit {} would scale the column, and units are not read; give the plain "
                         "numbers, or a % in each cell, and remove the unit",
                         quoted(measured)));
    }
  }
}

// The number in a title such as "Run 7" is no cause for a warning.
void Sheet::note_skipped(std::string_view line) {
  if (numbers_between(line, delimiters_) == 0 && numbers_between(line, delimiters_ + ' ') < 3) return;
  if (++skipped_count_ <= kMostRowsNamed)
    skipped_rows_ += fmt::format("{}{}", skipped_count_ > 1 ? ", " : "", row_);
}

std::string Sheet::skipped_numbers() const {
  if (skipped_count_ == 0) return {};
  if (skipped_count_ == 1) {
    return fmt::format(
        "row {} holds numbers, and was skipped as a comment, title or note; check that it is no measurement",
        skipped_rows_);
  }
  return fmt::format(
      "rows {}{} hold numbers, and were skipped as comments, titles or notes; check that they are no "
      "measurements",
      skipped_rows_,
      skipped_count_ > kMostRowsNamed ? fmt::format(" and {} more", skipped_count_ - kMostRowsNamed) : "");
}

Sheet::Column Sheet::column(const std::string& name) const {
  Column column{name, header_.position(name)};
  if (std::ranges::count(header_.names, name) > 1)
    refuse(column, "the header has this name twice; rename one of them");
  return column;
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
