// The part of laboratory_tables.hpp that reads a filled table into an experiment's readings.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <fstream>

#include "base/files.hpp"
#include "experiment/imperfect/consequences.hpp"
#include "experiment/noise/shot_noise.hpp"
#include "experiment/probe_request.hpp"
#include "io/csv/cells.hpp"
#include "io/csv/columns.hpp"
#include "io/csv/counts.hpp"
#include "io/csv/laboratory_tables.hpp"

namespace qprobe {
namespace {

using namespace tables;

// Within these, sums of squares and of their ratios stay finite.
constexpr double kLargest = 1e30;
constexpr double kSmallestError = 1e-30;

class Importer {
 public:
  Importer(std::istream& bytes, Sheet::Numbered numbered, const Experiment& experiment,
           const TableInstructions& instructions)
      : experiment_(experiment),
        instructions_(instructions),
        sheet_(bytes, numbered),
        measurements_(experiment) {
    for (const Series& series : experiment.series) all_two_valued_ = all_two_valued_ && series.reads_signs();
    for (Sheet::Line line = sheet_.next(); line != Sheet::Line::End; line = sheet_.next()) {
      if (line == Sheet::Line::Header) columns_ = find_columns(sheet_, instructions_);
      if (line == Sheet::Line::Row) read_row();
    }
  }

  bool found_only_numbered_rows() const { return !found_rows_ && sheet_.skipped_numbered_rows(); }

  void require_measurements() const {
    if (weighted_) return;
    const std::string skipped = sheet_.skipped_numbers();
    throw InputError("no row has a number in the column signal, or any counts; fill in what was measured" +
                     (skipped.empty() ? "" : " (" + skipped + ")"));
  }

  Readings readings(std::size_t series) const { return measurements_.readings(series); }

  std::vector<std::string> warnings() const {
    std::vector<std::string> warnings;
    for (const std::string& warning : {sheet_.skipped_numbers(), split_warning_, error_warning_}) {
      if (!warning.empty()) warnings.push_back(warning);
    }
    for (const auto& more : {counts_.warnings(), measurements_.warnings()})
      warnings.insert(warnings.end(), more.begin(), more.end());
    if (sequence_unknown_) {
      warnings.emplace_back(
          "the table's hash does not cover pulses and envelopes, since it comes from qprobe 1.0.0 or from a "
          "data file without its run file; check that the run file gives the sequence that was measured");
    }
    if (weighted_ == false) {
      warnings.emplace_back("the table has neither shots nor errors, so its signals count as exact");
    }
    return warnings;
  }

 private:
  void read_row() {
    found_rows_ = true;
    std::string warning = check_alignment(sheet_, columns_, all_two_valued_);
    if (split_warning_.empty()) split_warning_ = std::move(warning);
    // Indices from another plan are out of range or at other times, but the hash tells the user why.
    check_hash();
    const SignalIndex place = read_place();
    for (std::size_t column = 0; column + 1 < columns_.instructions.size(); ++column)
      check_instruction(column, place);
    const Series& series = experiment_.series[place.series];
    if (series.keeps_records()) {
      const MeasuredRecord record = read_record(sheet_, columns_, series);
      if (record.signals.empty()) return;
      check_weight({0.0, record.shots});
      return measurements_.add_record(place, record.signals, record.shots);
    }
    std::optional<Measurement> row = counts_.read(sheet_, columns_, series, series.settings[place.setting]);
    if (!row) row = read_measurement(series.reads_signs());
    if (!row) return;
    check_weight(*row);
    measurements_.add(place, *row);
  }

  std::size_t read_index(const Sheet::Column& column, std::size_t count) const {
    const std::optional<std::int64_t> index = sheet_.whole(column, static_cast<std::int64_t>(count) - 1);
    if (!index)
      sheet_.refuse(column, "the index is missing; every row needs order, sample, tuple and setting");
    return static_cast<std::size_t>(*index);
  }

  std::size_t read_series() const {
    const std::size_t order = read_index(columns_.order, 2 * kMaxOrder + 1);
    for (std::size_t series = 0; series < experiment_.series.size(); ++series) {
      if (instructions_.order(series) == order) return series;
    }
    sheet_.refuse(columns_.order,
                  fmt::format("the run file measures nothing at order {}; correct the cell", order));
  }

  SignalIndex read_place() const {
    const std::size_t number = read_series();
    const Series& series = experiment_.series[number];
    return {number, read_index(columns_.sample, series.samples()),
            read_index(columns_.tuple, series.tuple_count()),
            read_index(columns_.setting, series.settings.size())};
  }

  void check_hash() {
    const Sheet::Column& column = columns_.instructions.back();
    if (is_blank(sheet_.text(column))) return;
    const TableHash::Match match = instructions_.hash().match(sheet_.text(column));
    if (match == TableHash::Match::SequenceUnknown) sequence_unknown_ = true;
    if (match == TableHash::Match::Same || match == TableHash::Match::SequenceUnknown) return;
    sheet_.refuse(column,
                  fmt::format("the hash {} is not this run file's {}, so {} differ; import with the run file "
                              "that the table was exported from{}",
                              sheet_.quoted(column), instructions_.hash().cell(),
                              match == TableHash::Match::OtherSequence
                                  ? "the pulses, envelopes or strengths of the sequence"
                                  : "operators, times, tuples or settings",
                              imperfections_of(experiment_).any() ? kProbeChangesSettings : ""));
  }

  void check_instruction(std::size_t number, const SignalIndex& place) const {
    const std::string_view cell = sheet_.text(columns_.instructions[number]);
    if (is_blank(cell)) return;
    const InstructionColumn& column = instructions_.columns()[number];
    const InstructionCell due = instructions_.at(column, place);
    const auto* value = std::get_if<double>(&due);
    if (value != nullptr ? shows_number(cell, *value) : shows_text(cell, std::get<std::string_view>(due)))
      return;
    const std::string shown =
        value != nullptr ? number_cell(*value) : std::string(std::get<std::string_view>(due));
    const std::string found = sheet_.quoted(columns_.instructions[number]);
    sheet_.refuse(
        columns_.instructions[number],
        fmt::format("{} is not \"{}\", which the run file has at this row's indices; restore the cell, "
                    "or change the run file to what was done",
                    found, shown));
  }

  std::optional<Measurement> read_measurement(bool two_valued) {
    const std::optional<double> signal = sheet_.real(columns_.signal);
    const std::optional<std::int64_t> shots = sheet_.whole(columns_.shots, kMaxShots);
    const std::optional<double> error = sheet_.real(columns_.error);
    if (!signal) return std::nullopt;
    check_lookalikes(sheet_, columns_, shots.has_value(), error.value_or(0.0) != 0.0);
    if (shots == 0)
      sheet_.refuse(columns_.shots, "a signal cannot come from 0 shots; correct it, or empty the signal");
    if (error && *error != 0 && (*error < kSmallestError || *error > kLargest)) {
      sheet_.refuse(columns_.error, sheet_.quoted(columns_.error) +
                                        " is impossible; give the standard error, a positive number");
    }
    if (!two_valued && shots && !error) {
      sheet_.refuse(
          columns_.error,
          "shots alone do not give the error of a readout of the matter or of pointers; fill it in");
    }
    const Measurement row{*signal, shots.value_or(0), error.value_or(0.0)};
    check_size(row, two_valued);
    return row;
  }

  void check_size(const Measurement& row, bool two_valued) {
    const double largest =
        two_valued ? std::min(1 + 1e-6 + kErrorsBeyondOne * row.error, kLargest) : kLargest;
    if (std::abs(row.signal) > largest) {
      const std::string range = fmt::format(
          " +1 and -1, which lies between -1 and 1. A corrected mean may pass them by up to {} times its "
          "error, if the column error gives that",
          kErrorsBeyondOne);
      sheet_.refuse(columns_.signal, sheet_.quoted(columns_.signal) +
                                         " is impossible; give the mean of the outcomes" +
                                         (two_valued ? range : ""));
    }
    if (two_valued && row.error > 1 && error_warning_.empty()) {
      error_warning_ = fmt::format(
          "row {}, column error: {} is more than a mean of +1 and -1 can scatter; check that "
          "the column holds standard errors, and no percentages or counts",
          sheet_.row(), sheet_.quoted(columns_.error));
    }
  }

  // A signal with no weight, among others that have one, would pass for exact.
  void check_weight(const Measurement& row) {
    const bool weighted = row.shots > 0 || row.error > 0;
    if (!weighted_) {
      weighted_ = weighted;
      first_row_ = sheet_.row();
    }
    if (weighted == weighted_) return;
    throw InputError(fmt::format(
        "row {}, columns shots and error: neither gives the signal's weight, though row {} has one; fill in "
        "one of them in every measured row",
        weighted ? first_row_ : sheet_.row(), weighted ? sheet_.row() : first_row_));
  }

  const Experiment& experiment_;
  const TableInstructions& instructions_;
  Sheet sheet_;
  ImportColumns columns_;  // under the latest header
  bool all_two_valued_ = true;

  CountReader counts_;
  Measurements measurements_;
  std::optional<bool> weighted_;  // whether the first measured row has shots or an error
  std::size_t first_row_ = 0;
  bool found_rows_ = false;
  bool sequence_unknown_ = false;
  std::string split_warning_;  // this and the next name only the first row that earns them
  std::string error_warning_;
};

}  // namespace

std::vector<std::string> read_table(std::istream& bytes, Experiment& experiment,
                                    const std::string& sequence) {
  const TableInstructions instructions(experiment, sequence);
  std::optional<Importer> importer(std::in_place, bytes, Sheet::Numbered::Comment, experiment, instructions);
  // Nobody comments out a whole table, so then #1, #2, ... are the rows' labels.
  if (importer->found_only_numbered_rows()) {
    bytes.clear();
    if (bytes.seekg(0)) importer.emplace(bytes, Sheet::Numbered::Row, experiment, instructions);
  }
  importer->require_measurements();
  for (std::size_t series = 0; series < experiment.series.size(); ++series) {
    experiment.series[series].readings = importer->readings(series);
  }
  return importer->warnings();
}

std::vector<std::string> import_table(const std::filesystem::path& table, Experiment& experiment,
                                      const std::string& sequence) {
  std::ifstream file(table, std::ios::binary);
  if (!file) throw read_failure(table);
  file.exceptions(std::ios::badbit);
  try {
    return read_table(file, experiment, sequence);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", table.string(), error.what()));
  } catch (const std::ios::failure&) {
    throw read_failure(table);
  }
}

}  // namespace qprobe
