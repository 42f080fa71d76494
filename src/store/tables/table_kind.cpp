// Tells a table that export wrote, and that nobody has added to, from any other file.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <fstream>
#include <set>

#include "cells.hpp"
#include "csv.hpp"
#include "qprobe/algebra/formula.hpp"
#include "qprobe/base/errors.hpp"
#include "qprobe/store/tables.hpp"
#include "table_hash.hpp"

namespace qprobe {
namespace {

using namespace tables;

constexpr std::size_t kLongestOwnRow = 1 << 20;

// The rows of a file for as long as each is spelt exactly as append_record spells it.
class WrittenRows {
 public:
  explicit WrittenRows(const std::filesystem::path& path) : file_(path, std::ios::binary) {}

  bool next(Cells& cells) {
    const bool read = file_.getline(buffer_.data(), std::ssize(buffer_)).good();
    finished_ = !read && file_.eof() && !file_.bad() && file_.gcount() == 0;
    if (!read) return false;
    const std::string line = std::string(buffer_.data(), file_.gcount() - 1) + '\n';
    cells = first_record(line, ',').cells;
    std::string again;
    append_record(cells, again);
    return again == line;
  }
  bool finished() const { return finished_; }

 private:
  std::ifstream file_;
  std::string buffer_ = std::string(kLongestOwnRow, '\0');
  bool finished_ = false;
};

// "time" for time_2.
std::string_view without_slot(std::string_view name) {
  name = name.substr(0, name.find_last_not_of("0123456789") + 1);
  return name.ends_with('_') ? name.substr(0, name.size() - 1) : name;
}

bool is_written_number(const std::string& cell) {
  double value = 0.0;
  std::from_chars(cell.data(), cell.data() + cell.size(), value);
  return cell.empty() || cell == number_cell(value) || cell == fmt::format("{:.0f}", value);
}

// Whether the text is an expression and no remark.
bool is_written_operator(const std::string& cell) {
  if (cell.empty() || cell == "identity" || cell == "matter") return true;
  try {
    return Formula(cell).text().find('(') != std::string::npos;
  } catch (const InputError&) {
    return false;
  }
}

bool is_written_state(const std::string& cell) {
  return cell == "no probe" ||
         (cell.ends_with('>') && cell.find_first_not_of("|>()+-. 0123456789eij") == std::string::npos);
}

// Whether cells hold what export puts in columns of their names.
class CellCheck {
 public:
  bool fits(const std::string& column, const std::string& cell) {
    const std::string_view name = without_slot(column);
    if (name == "operator" || name == "channel" || name == "readout") {
      if (operators_.size() > kRemembered) operators_.clear();
      return !operators_.insert(cell).second || is_written_operator(cell);
    }
    if (name == "prepare") return is_written_state(cell);
    if (name == "window") return cell.empty() || cell == "box" || cell == "gaussian";
    if (name == "plan") return is_table_hash(cell);
    if (name != "group") return is_written_number(cell);
    return std::ranges::count(kGroups, without_slot(cell)) > 0;
  }

 private:
  static constexpr std::size_t kRemembered = 64;
  static constexpr std::array<std::string_view, 5> kGroups = {"order", "spectrum", "entropy", "dephasing",
                                                              "circuit"};
  std::set<std::string> operators_;
};

bool is_settings_header(const Cells& header) {
  std::size_t at = 0;
  const auto take = [&](const Cells& names) {
    if (header.size() - at < names.size() ||
        !std::equal(names.begin(), names.end(), header.begin() + static_cast<std::ptrdiff_t>(at)))
      return false;
    at += names.size();
    return true;
  };
  if (!take({"order", "sample", "tuple", "setting", "prepare"})) return false;
  for (int slot = 1; take({fmt::format("time_{}", slot)}); ++slot) {
    if (take({fmt::format("operator_{}", slot)}))
      take({fmt::format("channel_{}", slot), fmt::format("coupling_{}", slot)});
  }
  take({"window", "window_width"});
  return take({"readout", "plan", "signal", "shots", "error"}) && at == header.size();
}

// The axes and datasets of docs/formats.md that result_table makes into columns.
bool is_result_column(std::string_view name) {
  static const std::set<std::string_view> kNames = {
      "group",        "sample", "tuple",        "sector",   "row",
      "column",       "field",  "time",         "operator", "bins",
      "omega",        "q",      "wave_vectors", "sectors",  "strings",
      "slot_sectors", "error",  "bias",         "residual", "chi_squared",
      "connected",    "beta",   "gaussian",     "local",    "structure_factor",
      "second_order", "maxent", "gamma",        "phi",      "rho"};
  for (const std::string_view suffix : {"_real", "_imag", "_error", "_bias", "_trusted"}) {
    if (name.ends_with(suffix)) return kNames.contains(name.substr(0, name.size() - suffix.size()));
  }
  constexpr std::array<std::string_view, 5> kNumbered = {"time", "operator", "bins", "omega", "wave_vectors"};
  return kNames.contains(name) || std::ranges::count(kNumbered, without_slot(name)) > 0;
}

bool is_results_header(const Cells& header) {
  return header.size() > 2 && header[0] == "group" && std::ranges::all_of(header, is_result_column) &&
         std::set(header.begin(), header.end()).size() == header.size();
}

// Whether sample, tuple and setting count on from the row before, which is empty at the start of the table.
bool counts_on(const Cells& before, const Cells& row) {
  std::size_t moved = 0;
  while (!before.empty() && moved < 4 && row[moved] == before[moved]) ++moved;
  if (moved == 4) return false;
  if (moved > 0 && row[moved] != number_cell(read_number(before[moved]).decimal.value_or(kNaN) + 1))
    return false;
  for (std::size_t index = moved + 1; index < 4; ++index) {
    if (row[index] != "0") return false;
  }
  return !row[moved].empty();
}

bool is_blank_setting(const Cells& before, const Cells& row) {
  const std::size_t plan = row.size() - 4;
  return row[plan + 1].empty() && row[plan + 2].empty() && row[plan + 3].empty() && counts_on(before, row) &&
         (before.empty() || row[plan] == before[plan]);
}

}  // namespace

TableKind kind_of_table(const std::filesystem::path& table) {
  std::error_code unknown;
  if (!std::filesystem::is_regular_file(table, unknown)) return TableKind::Other;
  WrittenRows rows(table);
  Cells header;
  if (!rows.next(header)) return TableKind::Other;
  const bool settings = is_settings_header(header);
  if (!settings && !is_results_header(header)) return TableKind::Other;
  CellCheck check;
  Cells before;
  for (Cells row; rows.next(row); before.swap(row)) {
    if (row.size() != header.size() || (settings && !is_blank_setting(before, row))) return TableKind::Other;
    for (std::size_t at = 0; at < row.size(); ++at) {
      const bool checked = !before.empty() && row[at] == before[at];
      if (!checked && !check.fits(header[at], row[at])) return TableKind::Other;
    }
  }
  if (!rows.finished() || before.empty()) return TableKind::Other;
  return settings ? TableKind::BlankSettings : TableKind::Results;
}

}  // namespace qprobe
