// The part of laboratory_tables.hpp that writes tables.
#include <fmt/core.h>

#include <cmath>
#include <fstream>
#include <functional>
#include <utility>

#include "base/errors.hpp"
#include "base/files.hpp"
#include "experiment/protocol.hpp"
#include "io/csv/cells.hpp"
#include "io/csv/csv.hpp"
#include "io/csv/instructions.hpp"
#include "io/csv/laboratory_tables.hpp"
#include "io/csv/result_table.hpp"
#include "io/data_file.hpp"
#include "io/journal/gather.hpp"

namespace qprobe {
namespace {

using namespace tables;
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

void laboratory_table(const Experiment& experiment, const std::string& sequence, const ShotNoise& budget,
                      const RowSink& sink) {
  const TableInstructions instructions(experiment, sequence);
  const auto planned =
      budget.total_shots > 0 ? planned_shots(experiment, budget) : std::vector<Array<std::int64_t>>();
  Cells header = {"order", "sample", "tuple", "setting"};
  for (const InstructionColumn& column : instructions.columns()) header.push_back(column.name);
  if (!planned.empty()) header.emplace_back("planned_shots");
  header.insert(header.end(), {"signal", "shots", "error"});
  sink(header);
  for (std::size_t number = 0; number < experiment.series.size(); ++number) {
    const Series& series = experiment.series[number];
    for (std::size_t index = 0; index < series.signal_count(); ++index) {
      Cells cells = cells_of(instructions, SignalIndex::at(experiment, number, index));
      if (planned.empty()) {
        add_readings(series.readings, index, cells);
      } else {
        // The copy shows later whether the user has changed the shots.
        const std::string shots = std::to_string(planned[number].values[index]);
        cells.insert(cells.end(), {shots, "", shots, ""});
      }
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
  laboratory_table(data.experiment, sequence, {}, sink);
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

void export_settings(const Experiment& experiment, const fs::path& table, const std::string& sequence,
                     const ShotNoise& budget) {
  write_rows(table, [&](const RowSink& sink) { laboratory_table(experiment, sequence, budget, sink); });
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
