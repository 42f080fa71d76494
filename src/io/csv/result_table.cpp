#include "io/csv/result_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "base/errors.hpp"
#include "experiment/protocol.hpp"
#include "io/csv/cells.hpp"
#include "io/csv/laboratory_tables.hpp"
#include "io/dataset_paths.hpp"
#include "io/scan/stacking.hpp"

namespace qprobe::tables {
namespace {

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

// In a scan the operators, and the tuples too, may have the scan's axes in front.
Dataset operators_of(const std::string& path, const Archive& result) {
  const Array<std::int64_t>& tuples = result.get<std::int64_t>(path);
  const Array<std::string>& operators = result.get<std::string>("/operators");
  const Dataset& leader = result.datasets.at(operators.shape.size() > 1 ? "/operators" : path);
  const std::size_t own_axes = operators.shape.size() > 1 ? 1 : 2;
  PerAxis shape(shape_of(leader).begin(), shape_of(leader).end() - own_axes);
  std::vector<std::string> axes(leader.axes.begin(), leader.axes.end() - own_axes);
  shape.insert(shape.end(), tuples.shape.end() - 2, tuples.shape.end());
  axes.insert(axes.end(), result.datasets.at(path).axes.end() - 2, result.datasets.at(path).axes.end());
  Array<std::string> texts(shape);
  const std::size_t slots = shape.back();
  const std::size_t per_point = shape[shape.size() - 2] * slots;
  const std::size_t count = operators.shape.back();
  const std::string extents = "/scan/extents" + path;
  for (std::size_t i = 0; i < texts.size(); ++i) {
    const std::size_t point = i / per_point;
    const auto index = static_cast<std::size_t>(tuples.values[i % tuples.size()]);
    const bool is_padding =
        result.contains(extents) &&
        std::cmp_greater_equal(i % per_point / slots,
                               result.get<std::int64_t>(extents).values.at(3 * point + 1));
    if (index < count && !is_padding)
      texts.values[i] = operator_cell(operators.values[(point * count + index) % operators.size()]);
  }
  return {std::move(texts), std::move(axes)};
}

// The result with each tuple's operators written out.
Archive with_operator_texts(Archive result) {
  const Dataset* last = nullptr;
  for (auto& [path, dataset] : result.datasets) {
    const auto* tuples = std::get_if<Array<std::int64_t>>(&dataset.values);
    if (name_of(path) != "tuples" || tuples == nullptr || tuples->shape.size() < 2 || lies_in(path, "/scan"))
      continue;
    dataset = operators_of(path, result);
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
        lies_in(path, "/parameters") || lies_in(path, "/scan") || std::ranges::any_of(tables, covers)) {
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

}  // namespace

void result_table(Archive result, const RowSink& sink) {
  const Archive readable = with_operator_texts(with_uniform_scan_axes(std::move(result)));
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

}  // namespace qprobe::tables
