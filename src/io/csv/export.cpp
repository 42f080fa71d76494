// The part of laboratory_tables.hpp that writes tables.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <functional>
#include <numeric>
#include <utility>

#include "base/errors.hpp"
#include "base/files.hpp"
#include "experiment/protocol.hpp"
#include "io/csv/cells.hpp"
#include "io/csv/csv.hpp"
#include "io/csv/instructions.hpp"
#include "io/csv/laboratory_tables.hpp"
#include "io/data_file.hpp"
#include "io/dataset_paths.hpp"
#include "io/journal/gather.hpp"

namespace qprobe {
namespace {

using namespace tables;
using PerAxis = std::vector<std::size_t>;

struct ResultColumn {
  std::string name;
  std::function<std::string(const PerAxis&)> cell;
};

struct EstimateTable {
  std::string group;
  std::vector<std::string> axes;
  PerAxis shape;
  std::vector<ResultColumn> columns;
  std::size_t label_count = 0;  // the first columns say where an estimate belongs

  std::size_t rows() const {
    return std::reduce(shape.begin(), shape.end(), std::size_t{1}, std::multiplies());
  }
};

// Finds the element of a dataset that belongs to a row.
struct Lookup {
  PerAxis strides;  // by the table's axes
  std::size_t start = 0;

  std::size_t operator()(const PerAxis& row) const {
    return std::inner_product(row.begin(), row.end(), strides.begin(), start);
  }
};

// The columns that a dataset gives, each with the ending of its name. A last axis over slots or directions
// gives several, such as time_1 and time_2. A dataset with another axis that the table lacks gives none.
std::vector<std::pair<std::string, Lookup>> lookups(const EstimateTable& table, const Dataset& dataset) {
  const PerAxis& shape = shape_of(dataset);
  const bool spread = !shape.empty() && (dataset.axes.back() == "slot" || dataset.axes.back() == "direction");
  if (shape.size() == (spread ? 1U : 0U)) return {};
  Lookup lookup{PerAxis(table.axes.size(), 0)};
  std::size_t stride = spread ? shape.back() : 1;
  for (std::size_t axis = shape.size() - (spread ? 1 : 0); axis-- > 0; stride *= shape[axis]) {
    const std::size_t place = std::ranges::find(table.axes, dataset.axes[axis]) - table.axes.begin();
    if (place == table.axes.size() || table.shape[place] != shape[axis]) return {};
    lookup.strides[place] += stride;
  }
  if (!spread) return {{"", lookup}};
  std::vector<std::pair<std::string, Lookup>> parts;
  for (; lookup.start < shape.back(); ++lookup.start)
    parts.emplace_back(fmt::format("_{}", lookup.start + 1), lookup);
  return parts;
}

template <class T>
void add_columns(const std::string& name, const Array<T>& array, const Lookup& lookup, EstimateTable& table) {
  const auto add = [&](const char* suffix, auto cell) {
    table.columns.push_back({name + suffix, [&array, lookup, cell](const PerAxis& row) {
                               return cell(array.values[lookup(row)]);
                             }});
  };
  if constexpr (std::is_same_v<T, Complex>) {
    add("_real", [](Complex value) { return number_cell(value.real()); });
    add("_imag", [](Complex value) { return number_cell(value.imag()); });
  } else if constexpr (std::is_same_v<T, std::string>) {
    add("", [](const T& text) { return text.find_first_of("+-=@") == 0 ? "(" + text + ")" : text; });
  } else {
    add("", [](T value) { return number_cell(static_cast<double>(value)); });
  }
}

Array<std::string> operators_of(const Array<std::int64_t>& tuples, const Array<std::string>& operators) {
  Array<std::string> texts(tuples.shape);
  for (std::size_t i = 0; i < texts.size(); ++i) {
    const auto index = static_cast<std::size_t>(tuples.values[i]);
    if (index < operators.size()) texts.values[i] = operator_cell(operators.values[index]);
  }
  return texts;
}

// The result with each tuple's operators written out.
Archive with_operator_texts(Archive result) {
  const Dataset* last = nullptr;
  for (auto& [path, dataset] : result.datasets) {
    const auto* tuples = std::get_if<Array<std::int64_t>>(&dataset.values);
    if (name_of(path) != "tuples" || tuples == nullptr) continue;
    dataset.values = operators_of(*tuples, result.get<std::string>("/operators"));
    if (path.starts_with("/order")) last = &dataset;
  }
  if (last == nullptr) return result;
  for (const Protocol* protocol : protocols()) {
    for (const std::string& group : protocol->names.tuple_groups) result.insert(group + "/tuples", *last);
  }
  return result;
}

std::string column_name(const std::string& path) {
  const std::string name = name_of(path);
  return name == "tuples" ? "operator" : name == "times" ? "time" : name;
}

EstimateTable table_for(const std::string& head, const Archive& result) {
  EstimateTable table{group_of(head), result.datasets.at(head).axes, shape_of(result.datasets.at(head))};
  table.columns.push_back({"group", [name = table.group.substr(1)](const PerAxis&) { return name; }});
  for (std::size_t axis = 0; axis < table.axes.size(); ++axis) {
    if (result.contains(join(table.group, table.axes[axis]))) continue;
    table.columns.push_back(
        {table.axes[axis], [axis](const PerAxis& row) { return std::to_string(row[axis]); }});
  }
  for (const bool labels : {true, false}) {
    table.label_count = table.columns.size();
    for (const auto& [path, dataset] : result.datasets) {
      if (group_of(path) != table.group || labels == (dataset.axes == table.axes)) continue;
      for (const auto& part : lookups(table, dataset)) {
        const std::string name = column_name(path) + part.first;
        std::visit([&](const auto& array) { add_columns(name, array, part.second, table); }, dataset.values);
      }
    }
  }
  return table;
}

// Each estimate heads a table, which the other datasets over its axes join as columns.
std::vector<EstimateTable> tables_of(const Archive& result) {
  std::vector<EstimateTable> tables;
  for (const auto& entry : result.datasets) {
    const std::string& path = entry.first;
    const auto covers = [&](const EstimateTable& table) {
      return table.group == group_of(path) && table.axes == entry.second.axes;
    };
    if (!is_protocol_name(&FileNames::estimates, name_of(path)) || lies_in(path, "/reference") ||
        lies_in(path, "/parameters") || std::ranges::any_of(tables, covers)) {
      continue;
    }
    tables.push_back(table_for(path, result));
  }
  return tables;
}

Cells header_of(const std::vector<EstimateTable>& tables) {
  Cells header;
  for (const bool labels : {true, false}) {
    for (const EstimateTable& table : tables) {
      for (std::size_t i = 0; i < (labels ? table.label_count : table.columns.size()); ++i) {
        if (std::ranges::count(header, table.columns[i].name) == 0) header.push_back(table.columns[i].name);
      }
    }
  }
  return header;
}

void append_rows(const EstimateTable& table, const Cells& header, const RowSink& sink) {
  PerAxis places;
  for (const ResultColumn& column : table.columns)
    places.push_back(std::ranges::find(header, column.name) - header.begin());
  Cells cells(header.size());
  PerAxis row(table.shape.size(), 0);
  for (std::size_t left = table.rows(); left > 0; --left) {
    for (std::size_t i = 0; i < places.size(); ++i) cells[places[i]] = table.columns[i].cell(row);
    sink(cells);
    for (std::size_t axis = row.size(); axis-- > 0 && ++row[axis] == table.shape[axis];) row[axis] = 0;
  }
}

// A row for each estimate, with its errors and whatever labels its axes. Throws InputError if too long.
void result_table(Archive result, const RowSink& sink) {
  const Archive readable = with_operator_texts(std::move(result));
  const std::vector<EstimateTable> tables = tables_of(readable);
  std::size_t rows = 0;
  for (const EstimateTable& table : tables) rows += table.rows();
  if (rows > kMaxTableRows) {
    throw InputError(fmt::format(
        "the result has {} estimates, and a table is limited to {} rows; load it with qprobe.load in Python",
        rows, kMaxTableRows));
  }
  const Cells header = header_of(tables);
  sink(header);
  for (const EstimateTable& table : tables) append_rows(table, header, sink);
}

namespace fs = std::filesystem;

void add_readings(const Readings& readings, std::size_t index, Cells& cells) {
  const bool measured = !readings.signal.empty() && !std::isnan(readings.signal.values[index]);
  const bool counted = measured && !readings.shots.empty() && readings.shots.values[index] > 0;
  cells.push_back(measured ? number_cell(readings.signal.values[index] + 0.0) : "");
  cells.push_back(counted ? std::to_string(readings.shots.values[index]) : "");
  cells.push_back(measured && !readings.error.empty() ? number_cell(readings.error.values[index]) : "");
}

Cells cells_of(const TableInstructions& instructions, const SignalIndex& place) {
  Cells cells = {std::to_string(instructions.order(place.series)), std::to_string(place.sample),
                 std::to_string(place.tuple), std::to_string(place.setting)};
  for (const InstructionColumn& column : instructions.columns()) {
    const InstructionCell instruction = instructions.at(column, place);
    const auto* number = std::get_if<double>(&instruction);
    cells.push_back(number != nullptr ? number_cell(*number)
                                      : std::string(std::get<std::string_view>(instruction)));
  }
  return cells;
}

void laboratory_table(const Experiment& experiment, const std::string& sequence, const RowSink& sink) {
  const TableInstructions instructions(experiment, sequence);
  Cells header = {"order", "sample", "tuple", "setting"};
  for (const InstructionColumn& column : instructions.columns()) header.push_back(column.name);
  header.insert(header.end(), {"signal", "shots", "error"});
  sink(header);
  for (std::size_t number = 0; number < experiment.series.size(); ++number) {
    const Series& series = experiment.series[number];
    const std::size_t settings = series.settings.size();
    for (std::size_t index = 0; index < series.signal_count(); ++index) {
      const SignalIndex place{number, index / settings / series.tuple_count(),
                              index / settings % series.tuple_count(), index % settings};
      Cells cells = cells_of(instructions, place);
      add_readings(series.readings, index, cells);
      sink(cells);
    }
  }
}

// Returns warnings.
std::vector<std::string> table_of_file(const fs::path& file, const SequenceOf& sequence_of,
                                       const RowSink& sink) {
  if (is_result_file(file)) {
    result_table(read_result(file), sink);
    return {};
  }
  const DataFile data = read_data(file);
  if (const Shard shard = shard_of(data); shard.count > 1) {
    throw InputError(
        fmt::format("{}: this is only shard {}/{}, so its signals are incomplete; join all shards "
                    "with qprobe merge first",
                    file.string(), shard.index, shard.count));
  }
  const bool has_sequence = data.experiment.protocol->form == SeriesForm::Readouts;
  const std::string sequence = has_sequence && sequence_of ? sequence_of(data.run_file) : "";
  laboratory_table(data.experiment, sequence, sink);
  if (!has_sequence || !sequence.empty()) return {};
  return {
      fmt::format("{} holds no run file that can be read, so the table's hash leaves out the pulses and "
                  "envelopes, and import cannot check them",
                  file.string())};
}

// A table can be larger than memory, so it goes to the disk row by row. It appears whole or not at all.
void write_rows(const fs::path& table, const std::function<void(const RowSink&)>& make) {
  constexpr std::size_t kBytesAtOnce = 1 << 19;
  NewFile file(table);
  std::string rows;
  make([&](const Cells& cells) {
    append_record(cells, rows);
    if (rows.size() >= kBytesAtOnce) file.write(file.size(), std::exchange(rows, {}));
  });
  file.write(file.size(), rows);
  file.publish();
}

}  // namespace

void export_settings(const Experiment& experiment, const fs::path& table, const std::string& sequence) {
  write_rows(table, [&](const RowSink& sink) { laboratory_table(experiment, sequence, sink); });
}

std::vector<std::string> export_file(const fs::path& file, const fs::path& table,
                                     const SequenceOf& sequence_of) {
  std::vector<std::string> warnings;
  write_rows(table, [&](const RowSink& sink) { warnings = table_of_file(file, sequence_of, sink); });
  return warnings;
}

bool export_would_give(const fs::path& file, const fs::path& table, const SequenceOf& sequence_of) {
  std::error_code unknown;
  if (!fs::is_regular_file(table, unknown)) return false;
  std::ifstream existing(table, std::ios::binary);
  bool same = true;
  table_of_file(file, sequence_of, [&](const Cells& cells) {
    if (!same) return;
    std::string line;
    append_record(cells, line);
    std::string found(line.size(), '\0');
    same = existing.read(found.data(), std::ssize(found)) && found == line;
  });
  return same && existing.peek() == std::ifstream::traits_type::eof() && !existing.bad();
}

}  // namespace qprobe
