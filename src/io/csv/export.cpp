// The part of laboratory_tables.hpp that writes tables.
#include <fmt/core.h>

#include <cmath>
#include <fstream>
#include <functional>
#include <utility>

#include "base/errors.hpp"
#include "base/files.hpp"
#include "experiment/protocol.hpp"
#include "experiment/records/record_model.hpp"
#include "io/csv/cells.hpp"
#include "io/csv/csv.hpp"
#include "io/csv/instructions.hpp"
#include "io/csv/laboratory_tables.hpp"
#include "io/csv/result_table.hpp"
#include "io/csv/sheet.hpp"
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

void add_record(const Series& series, std::size_t run, Cells& cells) {
  const Readings& readings = series.readings;
  const std::int64_t shots = readings.shots.empty() ? 0 : readings.shots.values[run];
  if (series.detector == Detector::Bits && readings.shots.empty() && !readings.signal.empty())
    throw InputError(
        "a table holds counts of bit strings, and these signals are exact; draw shots with qprobe sample "
        "first");
  cells.push_back(shots > 0 ? std::to_string(shots) : "");
  for (std::size_t outcome = 0; outcome < series.outcomes; ++outcome) {
    const double signal =
        readings.signal.empty() ? kNaN : readings.signal.values[run * series.outcomes + outcome];
    const bool is_count = series.detector == Detector::Bits && !std::isnan(signal);
    cells.push_back(is_count ? std::to_string(std::llround(signal * static_cast<double>(shots)))
                             : number_cell(signal));
  }
}

Cells measured_columns(const Series& series) {
  if (!series.keeps_records()) return {"signal", "shots", "error"};
  Cells names{"shots"};
  for (const std::string& outcome : outcome_names(series))
    names.push_back(std::string(series.detector == Detector::Bits ? kCountsPrefix : kMeanPrefix) + outcome);
  return names;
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
  std::ranges::copy(measured_columns(experiment.series.front()), std::back_inserter(header));
  sink(header);
  const auto shots_column = std::ranges::find(header, "shots") - header.begin();
  for (std::size_t number = 0; number < experiment.series.size(); ++number) {
    const Series& series = experiment.series[number];
    for (std::size_t index = 0; index < series.run_count(); ++index) {
      Cells cells = cells_of(instructions, SignalIndex::at(experiment, number, index));
      // The copy shows later whether the user has changed the shots.
      const std::string shots = planned.empty() ? "" : std::to_string(planned[number].values[index]);
      if (!shots.empty()) cells.push_back(shots);
      series.keeps_records() ? add_record(series, index, cells) : add_readings(series.readings, index, cells);
      if (!shots.empty()) cells[shots_column] = shots;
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
