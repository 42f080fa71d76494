// The part of laboratory_tables.hpp that reads a filled table into an experiment's readings.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <fstream>

#include "base/files.hpp"
#include "experiment/noise/shot_noise.hpp"
#include "experiment/probe_request.hpp"
#include "io/csv/cells.hpp"
#include "io/csv/columns.hpp"
#include "io/csv/laboratory_tables.hpp"

namespace qprobe {
namespace {

using namespace tables;

struct Measurement {
  double signal = 0.0;
  std::int64_t shots = 0;  // 0 if not known
  double error = 0.0;      // 0 if not known
};

// The weighted mean of the rows that measured one signal.
// Rows whose errors are those of their shots pool the shots. Weighting them by their errors would be biased,
// since such an error depends on the signal. Any others are weighted by their inverse variances.
class RepeatedRows {
 public:
  // `two_valued` says that each shot gives +1 or -1, so that the shots imply an error.
  void add(const Measurement& row, bool two_valued);
  std::size_t rows() const { return rows_; }
  Measurement mean() const;

 private:
  Measurement first_;
  std::size_t rows_ = 0;
  bool pooled_ = true;
  bool all_counted_ = true;
  double sum_ = 0.0;
  double shots_ = 0.0;
  double sum_by_shots_ = 0.0;
  double weight_ = 0.0;  // in units of the first row's, so that tiny errors do not overflow
  double sum_by_weight_ = 0.0;
};

void RepeatedRows::add(const Measurement& row, bool two_valued) {
  const auto shots = static_cast<double>(row.shots);
  const double implied = two_valued && row.shots > 0 ? shot_error(row.signal, row.shots) : 0.0;
  const double error = row.error > 0 ? row.error : implied;
  if (rows_++ == 0) first_ = {row.signal, row.shots, error};
  // The margins allow for two digits of an error, and for other estimates of it from few shots.
  pooled_ = pooled_ && implied > 0 && std::abs(error - implied) <= 0.05 * implied + 2 / shots;
  all_counted_ = all_counted_ && row.shots > 0;
  sum_ += row.signal;
  shots_ += shots;
  sum_by_shots_ += shots * row.signal;
  const double weight = error > 0 ? std::pow(first_.error / error, 2) : 0.0;
  weight_ += weight;
  sum_by_weight_ += weight * row.signal;
}

Measurement RepeatedRows::mean() const {
  if (rows_ == 1) return first_;
  const auto shots = all_counted_ ? static_cast<std::int64_t>(std::min(shots_, 1e18)) : 0;
  if (pooled_) return {sum_by_shots_ / shots_, shots, shot_error(sum_by_shots_ / shots_, shots)};
  if (weight_ > 0) return {sum_by_weight_ / weight_, shots, first_.error / std::sqrt(weight_)};
  return {sum_ / static_cast<double>(rows_)};
}

// Within these, sums of squares and of their ratios stay finite.
constexpr double kLargest = 1e30;
constexpr double kSmallestError = 1e-30;
// A signal that was corrected for readout errors scatters round its true value, and so may pass 1.
constexpr double kErrorsBeyondOne = 5.0;

class Importer {
 public:
  Importer(std::istream& bytes, Sheet::Numbered numbered, const Experiment& experiment,
           const TableInstructions& instructions)
      : experiment_(experiment), instructions_(instructions), sheet_(bytes, numbered) {
    for (const Series& series : experiment.series) {
      repeats_.emplace_back(series.signal_count());
      all_two_valued_ = all_two_valued_ && std::ranges::none_of(series.settings, &Setting::reads_matter);
    }
    for (Sheet::Line line = sheet_.next(); line != Sheet::Line::End; line = sheet_.next()) {
      if (line == Sheet::Line::Header) columns_ = find_columns(sheet_, instructions_);
      if (line == Sheet::Line::Row) read_row();
    }
  }

  bool found_only_numbered_rows() const { return !found_rows_ && sheet_.skipped_numbered_rows(); }

  void require_measurements() const {
    if (weighted_) return;
    const std::string skipped = sheet_.skipped_numbers();
    throw InputError("no row has a number in the column signal; fill in what was measured" +
                     (skipped.empty() ? "" : " (" + skipped + ")"));
  }

  Readings readings(std::size_t series) const {
    const std::vector<std::size_t> shape = experiment_.series[series].signal_shape();
    Readings readings{Array<double>(shape, kNaN)};
    if (weighted_ == true) readings.error = Array<double>(shape, kNaN);
    if (counted_) readings.shots = Array<std::int64_t>(shape);
    for (std::size_t index = 0; index < readings.signal.size(); ++index) {
      if (repeats_[series][index].rows() == 0) continue;
      const Measurement mean = repeats_[series][index].mean();
      readings.signal.values[index] = mean.signal;
      if (weighted_ == true) readings.error.values[index] = mean.error;
      if (counted_) readings.shots.values[index] = mean.shots;
    }
    return readings;
  }

  std::vector<std::string> warnings() const {
    std::vector<std::string> warnings;
    for (const std::string& warning : {sheet_.skipped_numbers(), split_warning_, error_warning_}) {
      if (!warning.empty()) warnings.push_back(warning);
    }
    std::size_t repeated = 0;
    for (std::size_t series = 0; series < repeats_.size(); ++series) {
      repeated += std::ranges::count_if(repeats_[series],
                                        [](const RepeatedRows& repeat) { return repeat.rows() > 1; });
      warn_of_missing(series, warnings);
    }
    if (repeated > 0) {
      warnings.push_back(
          fmt::format("{} signals have more than one row, combined as independent repeats", repeated));
    }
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
  void warn_of_missing(std::size_t number, std::vector<std::string>& warnings) const {
    const std::vector<RepeatedRows>& repeats = repeats_[number];
    const auto missing = [](const RepeatedRows& repeat) { return repeat.rows() == 0; };
    const std::size_t first = std::ranges::find_if(repeats, missing) - repeats.begin();
    if (first == repeats.size()) return;
    const Series& series = experiment_.series[number];
    const std::size_t settings = series.settings.size();
    warnings.push_back(fmt::format(
        "{} of the {} signals of {} are missing, the first at sample {}, tuple {}, setting {}; whatever "
        "needs them will be NaN",
        std::ranges::count_if(repeats, missing), repeats.size(), series.group,
        first / settings / series.tuple_count(), first / settings % series.tuple_count(), first % settings));
  }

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
    const bool two_valued = !series.settings[place.setting].reads_matter();
    if (const std::optional<Measurement> row = read_measurement(two_valued)) {
      check_weight(*row);
      const std::size_t index = (place.sample * series.tuple_count() + place.tuple) * series.settings.size();
      repeats_[place.series][index + place.setting].add(*row, two_valued);
    }
  }

  std::size_t read_index(const Sheet::Column& column, std::size_t count) const {
    const std::optional<std::int64_t> index = sheet_.whole(column, static_cast<std::int64_t>(count) - 1);
    if (!index)
      sheet_.refuse(column, "the index is missing; every row needs order, sample, tuple and setting");
    return static_cast<std::size_t>(*index);
  }

  std::size_t read_series() const {
    const std::size_t order = read_index(columns_.order, kMaxOrder + 1);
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
                              "that the table was exported from",
                              sheet_.quoted(column), instructions_.hash().cell(),
                              match == TableHash::Match::OtherSequence
                                  ? "the pulses, envelopes or strengths of the sequence"
                                  : "operators, times, tuples or settings"));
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
      sheet_.refuse(columns_.error,
                    "shots alone do not give the error of a readout of the matter; fill it in");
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
    counted_ = counted_ || row.shots > 0;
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

  std::vector<std::vector<RepeatedRows>> repeats_;  // by series and signal
  std::optional<bool> weighted_;                    // whether the first measured row has shots or an error
  std::size_t first_row_ = 0;
  bool counted_ = false;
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
