#include "io/csv/columns.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "base/spelling.hpp"
#include "io/csv/cells.hpp"

namespace qprobe::tables {
namespace {

// The runs of letters, without a unit in brackets at the end.
Cells words_in(const std::string& name) {
  Cells words(1);
  for (const char c : name.substr(0, name.find_first_of("([", 1))) {
    if (c >= 'a' && c <= 'z') {
      words.back() += c;
    } else if (!words.back().empty()) {
      words.emplace_back();
    }
  }
  if (words.back().empty()) words.pop_back();
  return words;
}

std::string_view meaning_of_word(const std::string& word) {
  static const std::set<std::string_view> kErrors = {
      "err",         "errs",          "errorbar", "errorbars", "stderr",       "stderror", "sterr",
      "se",          "sem",           "sd",       "std",       "stdev",        "stddev",   "deviation",
      "sigma",       "var",           "variance", "unc",       "uncertainty",  "uncert",   "dsignal",
      "signalerror", "uncertainties", "yerr",     "signalerr", "standarderror"};
  static const std::set<std::string_view> kShots = {"nshots",      "nshot", "numshots", "shotcount",
                                                    "repetitions", "reps",  "nreps",    "trials"};
  const auto misspells = [&](const std::string& name) {
    return word[0] == name[0] && !closest(word, {name}).empty();
  };
  if (kErrors.contains(word) || misspells("error")) return "error";
  return kShots.contains(word) || misspells("shots") ? "shots" : "";
}

// "error" or "shots" if people use this name for that column, as with sigma or n_shots. Otherwise empty.
std::string_view likely_meaning(const std::string& name) {
  // Any other word, as in temperature_error, shows that the column is about something else.
  static const std::set<std::string_view> kNeutral = {
      "signal", "sig", "mean", "standard", "st",  "stat", "statistical", "abs",    "total", "dev",     "bar",
      "bars",   "of",  "the",  "n",        "num", "no",   "nr",          "number", "count", "measured"};
  if (name == "+/_") return "error";
  std::string_view meaning;
  for (const std::string& word : words_in(name)) {
    if (kNeutral.contains(word)) continue;
    const std::string_view own = meaning_of_word(word);
    if (own.empty()) return {};
    if (meaning != "error") meaning = own;
  }
  return meaning;
}

// The cell after this column's, if a comma parts the two and that cell is all digits.
std::string_view digits_after(const Sheet& sheet, const Sheet::Column& column) {
  const Cells& cells = sheet.cells();
  if (sheet.header().delimiter != ',' || !column.position || *column.position + 1 >= cells.size()) return {};
  const std::string_view next = cells[*column.position + 1];
  return all_digits(next) ? next : std::string_view();
}

bool is_integer(std::string_view cell) {
  if (cell.starts_with('-') || cell.starts_with('+')) cell.remove_prefix(1);
  return !cell.empty() && all_digits(cell);
}

[[noreturn]] void refuse_split(const Sheet& sheet, const Sheet::Column& column) {
  sheet.refuse(column,
               fmt::format("{:.40},{:.40} is ambiguous, as it could be one number or two; write numbers "
                           "like 10000 and 0.25, and give the row as many cells as the header",
                           sheet.text(column), digits_after(sheet, column)));
}

// Refuses a number that a decimal comma or a comma between thousands has split into two cells. Returns a
// warning if that is only possible.
std::string check_split(const Sheet& sheet, const ImportColumns& columns, const Sheet::Column& column,
                        bool two_valued) {
  const std::string_view cell = sheet.text(column);
  const std::string_view next = digits_after(sheet, column);
  if (!column.position || next.empty() || !is_integer(cell)) return {};
  const Cells& names = sheet.header().names;
  const std::size_t after = *column.position + 1;
  const bool counts = &column == &columns.shots;
  const bool joinable = !counts || (cell.size() <= 3 && next.size() == 3);
  const bool into_error = after == columns.error.position;
  // An error of 10 or more is no error of a mean of +1 and -1.
  if (into_error && two_valued && next.size() > 1) refuse_split(sheet, column);
  if (!joinable) return {};
  if (sheet.cells().size() != names.size() || names[after].empty()) refuse_split(sheet, column);
  // The row is as wide as the header, yet it may also lack its last cell.
  const bool padded = next.size() > 1 && next[0] == '0';
  const bool into_own =
      std::ranges::any_of(columns.own, [&](const auto& own) { return own.position == after; });
  if (cell == "-0" || next == "000" || (padded && !into_own)) refuse_split(sheet, column);
  if (!counts || !(into_own || into_error)) return {};
  return fmt::format(
      "row {}, column shots: {},{} is read as {} shots and another cell; if it is one number, "
      "write it without the comma",
      sheet.row(), cell, next, cell);
}

// A row of the wrong width may have gained or lost a cell in a column of the user's own, where nothing can be
// checked. The measured cells after it would then have moved.
void check_own_columns(const Sheet& sheet, const ImportColumns& columns) {
  const std::size_t cells = sheet.cells().size();
  const std::size_t width = sheet.header().names.size();
  if (cells == width || is_blank(sheet.text(columns.signal))) return;
  const auto last_index = std::max(
      {columns.order.position, columns.sample.position, columns.tuple.position, columns.setting.position});
  const auto last_measured =
      std::max({columns.signal.position, columns.shots.position, columns.error.position});
  for (const Sheet::Column& own : columns.own) {
    const std::string_view cell = sheet.text(own);
    if (cell.empty() || own.position > std::max(last_index, last_measured)) continue;
    if (cells > width && is_integer(cell) && !digits_after(sheet, own).empty()) refuse_split(sheet, own);
    // If the indices have moved too, their own checks refuse the row.
    if (own.position < last_index || (cells < width && !read_number(cell).decimal)) continue;
    sheet.refuse(
        own, fmt::format("the row has {} cells and the header {}, so the cells from here on may have moved; "
                         "give the row a cell for each column",
                         cells, width));
  }
}

void refuse_filled(const Sheet& sheet, const std::vector<Sheet::Column>& lookalikes, const char* name) {
  for (const Sheet::Column& column : lookalikes) {
    if (is_blank(sheet.text(column))) continue;
    sheet.refuse(
        column,
        fmt::format("only a column named {0} is read, and this one would be ignored; name it {0} if "
                    "it holds the {1}, and otherwise put my_ before its name",
                    name,
                    name == std::string_view("error") ? "standard error of the signal" : "number of shots"));
  }
}

}  // namespace

ImportColumns find_columns(const Sheet& sheet, const TableInstructions& instructions) {
  std::vector<bool> known(sheet.header().names.size());
  const auto find = [&](const std::string& name) {
    Sheet::Column column = sheet.column(name);
    if (column.position) known[*column.position] = true;
    return column;
  };
  ImportColumns columns{find("order"),  find("sample"), find("tuple"), find("setting"),
                        find("signal"), find("shots"),  find("error"), find("planned_shots")};
  if (sheet.header().has_photons()) {
    columns.photons = find("photons");
    columns.bright = find("bright");
    columns.dark = find("dark");
    columns.reference_shots = find("reference_shots");
  }
  for (const std::string& name : sheet.header().names) {
    if (counts_an_outcome(name)) columns.counts.push_back(find(name));
  }
  for (const std::string& name : instructions.mean_columns()) columns.means.push_back(find(name));
  for (const InstructionColumn& column : instructions.columns())
    columns.instructions.push_back(find(column.name));
  for (std::size_t position = 0; position < known.size(); ++position) {
    if (known[position]) continue;
    const std::string& typed = sheet.header().record.cells[position];
    const Sheet::Column column{typed.empty() ? std::to_string(position + 1) : excerpt(typed), position};
    columns.own.push_back(column);
    const std::string_view meaning = likely_meaning(sheet.header().names[position]);
    if (!meaning.empty()) (meaning == "error" ? columns.like_error : columns.like_shots).push_back(column);
  }
  return columns;
}

std::string check_alignment(const Sheet& sheet, const ImportColumns& columns, bool two_valued) {
  std::string warning;
  if (!columns.signal.position) return warning;  // rows of counts must have every cell
  for (const Sheet::Column* column : {&columns.signal, &columns.shots, &columns.error})
    warning += check_split(sheet, columns, *column, two_valued);
  check_own_columns(sheet, columns);
  return warning;
}

void check_lookalikes(const Sheet& sheet, const ImportColumns& columns, bool has_shots, bool has_error) {
  if (has_error) return;
  refuse_filled(sheet, columns.like_error, "error");
  if (!has_shots) refuse_filled(sheet, columns.like_shots, "shots");
}

}  // namespace qprobe::tables
