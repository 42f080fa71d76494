#include <cmath>

#include "cells.hpp"
#include "csv.hpp"
#include "instructions.hpp"
#include "qprobe/base/files.hpp"
#include "qprobe/store/data_file.hpp"
#include "qprobe/store/tables.hpp"
#include "result_table.hpp"

namespace qprobe {
namespace {

using namespace tables;

void add_readings(const Readings& readings, std::size_t index, Cells& cells) {
  const bool measured = !readings.signal.empty() && !std::isnan(readings.signal.values[index]);
  const bool counted = measured && !readings.shots.empty() && readings.shots.values[index] > 0;
  cells.push_back(measured ? number_cell(readings.signal.values[index]) : "");
  cells.push_back(counted ? std::to_string(readings.shots.values[index]) : "");
  cells.push_back(measured && !readings.error.empty() ? number_cell(readings.error.values[index]) : "");
}

Cells cells_of(const Instructions& instructions, const Place& place) {
  Cells cells = {std::to_string(instructions.order(place.series)), std::to_string(place.sample),
                 std::to_string(place.tuple), std::to_string(place.setting)};
  for (const Instructions::Column& column : instructions.columns()) {
    const Instruction instruction = instructions.at(column, place);
    const auto* number = std::get_if<double>(&instruction);
    cells.push_back(number != nullptr ? number_cell(*number)
                                      : std::string(std::get<std::string_view>(instruction)));
  }
  return cells;
}

std::string laboratory_table(const Experiment& experiment) {
  const Instructions instructions(experiment);
  Cells header = {"order", "sample", "tuple", "setting"};
  for (const Instructions::Column& column : instructions.columns()) header.push_back(column.name);
  header.insert(header.end(), {"signal", "shots", "error"});
  std::string text;
  append_record(header, text);
  for (std::size_t number = 0; number < experiment.series.size(); ++number) {
    const Series& series = experiment.series[number];
    const std::size_t settings = series.settings.size();
    for (std::size_t index = 0; index < series.signal_count(); ++index) {
      const Place place{number, index / settings / series.tuple_count(),
                        index / settings % series.tuple_count(), index % settings};
      Cells cells = cells_of(instructions, place);
      add_readings(series.readings, index, cells);
      append_record(cells, text);
    }
  }
  return text;
}

}  // namespace

void export_settings(const Experiment& experiment, const std::filesystem::path& table) {
  write_atomically(table, laboratory_table(experiment));
}

void export_file(const std::filesystem::path& file, const std::filesystem::path& table) {
  write_atomically(table, is_result_file(file) ? result_table(read_result(file))
                                               : laboratory_table(read_data(file).experiment));
}

}  // namespace qprobe
