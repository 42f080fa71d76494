// The part of laboratory_tables.hpp that tells an untouched export from any other file.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <fstream>
#include <set>

#include "base/errors.hpp"
#include "experiment/protocol.hpp"
#include "io/csv/cells.hpp"
#include "io/csv/csv.hpp"
#include "io/csv/laboratory_tables.hpp"
#include "io/csv/sheet.hpp"
#include "io/csv/table_hash.hpp"
#include "io/dataset_paths.hpp"
#include "model/expression/formula.hpp"

namespace qprobe {
namespace {

using namespace tables;

constexpr std::size_t kLongestOwnRow = 1 << 20;

// Reads the rows of a file, and stops at the first that append_record would have written otherwise.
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
  name = without_number(name);
  return name.ends_with('_') ? name.substr(0, name.size() - 1) : name;
}

bool is_written_number(const std::string& cell) {
  double value = 0.0;
  std::from_chars(cell.data(), cell.data() + cell.size(), value);
  return cell.empty() || cell == number_cell(value) || cell == fmt::format("{:.0f}", value);
}

// Whether the text is an expression and no remark.
bool is_written_operator(const std::string& cell) {
  if (cell.empty() || cell == "identity" || cell == "matter" || cell == "direct") return true;
  try {
    return Formula(cell).text().find('(') != std::string::npos;
  } catch (const InputError&) {
    return false;
  }
}

bool is_written_state(const std::string& cell) {
  return cell == "no probe" || cell == "vacuum" ||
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
    return without_slot(cell) == "order" || is_protocol_name(&FileNames::groups, "/" + cell);
  }

 private:
  static constexpr std::size_t kRemembered = 64;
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
  for (const Protocol* protocol : protocols()) {
    if (!protocol->sample_column.first.empty()) take({protocol->sample_column.first});
  }
  if (!take({"readout", "plan"})) return false;
  take({"planned_shots"});
  if (take({"signal", "shots", "error"})) return at == header.size();
  const auto is_outcome = [](const std::string& name) {
    return counts_an_outcome(name) || name.starts_with("mean_x");
  };
  return take({"shots"}) &&
         std::all_of(header.begin() + static_cast<std::ptrdiff_t>(at), header.end(), is_outcome);
}

// Whether result_table can write a column of this name.
bool is_result_column(std::string_view name) {
  constexpr std::array<std::string_view, 5> kCommon = {"group", "sample", "tuple", "error", "bias"};
  if (without_slot(name) == "time" || without_slot(name) == "operator") return true;
  for (const std::string_view suffix : {"_real", "_imag", "_error", "_bias", "_trusted"}) {
    if (!name.ends_with(suffix)) continue;
    name.remove_suffix(suffix.size());
    break;
  }
  return std::ranges::count(kCommon, name) > 0 || is_protocol_name(&FileNames::estimates, name) ||
         is_protocol_name(&FileNames::columns, name);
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

bool is_blank_setting(const Cells& header, const Cells& before, const Cells& row) {
  const std::size_t plan = std::ranges::find(header, "plan") - header.begin();
  const bool is_planned = header[plan + 1] == "planned_shots";
  for (std::size_t at = plan + (is_planned ? 2 : 1); at < row.size(); ++at) {
    if (row[at] != (is_planned && header[at] == "shots" ? row[plan + 1] : "")) return false;
  }
  return counts_on(before, row) && (before.empty() || row[plan] == before[plan]);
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
    if (row.size() != header.size() || (settings && !is_blank_setting(header, before, row)))
      return TableKind::Other;
    for (std::size_t at = 0; at < row.size(); ++at) {
      const bool checked = !before.empty() && row[at] == before[at];
      if (!checked && !check.fits(header[at], row[at])) return TableKind::Other;
    }
  }
  if (!rows.finished() || before.empty()) return TableKind::Other;
  return settings ? TableKind::BlankSettings : TableKind::Results;
}

}  // namespace qprobe
