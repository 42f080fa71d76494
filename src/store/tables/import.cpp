#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "cells.hpp"
#include "instructions.hpp"
#include "qprobe/base/errors.hpp"
#include "qprobe/base/files.hpp"
#include "qprobe/experiment/noise.hpp"
#include "qprobe/experiment/requests.hpp"
#include "qprobe/store/tables.hpp"
#include "sheet.hpp"
#include "tally.hpp"

namespace qprobe {
namespace {

using namespace tables;

// Within these, sums of squares and of their ratios stay finite.
constexpr double kLargest = 1e30;
constexpr double kSmallestError = 1e-30;

class Importer {
 public:
  Importer(std::string_view bytes, const Experiment& experiment, const std::string& sequence)
      : experiment_(experiment),
        instructions_(experiment, sequence),
        sheet_(bytes, {"order", "sample", "tuple", "setting", "signal"}) {
    for (const auto& column : instructions_.columns()) readable_.push_back(sheet_.column(column.name));
    for (const Series& series : experiment.series) tallies_.emplace_back(series.signal_count());
    while (sheet_.next_row()) read_row();
    if (!weighted_) throw InputError("no row has a number in the column signal; fill in what was measured");
  }

  Readings readings(std::size_t series) const {
    const std::vector<std::size_t> shape = experiment_.series[series].signal_shape();
    Readings readings{Array<double>(shape, kNaN)};
    if (weighted_ == true) readings.error = Array<double>(shape, kNaN);
    if (counted_) readings.shots = Array<std::int64_t>(shape);
    for (std::size_t index = 0; index < readings.signal.size(); ++index) {
      if (tallies_[series][index].rows() == 0) continue;
      const Measurement mean = tallies_[series][index].mean();
      readings.signal.values[index] = mean.signal;
      if (weighted_ == true) readings.error.values[index] = mean.error;
      if (counted_) readings.shots.values[index] = mean.shots;
    }
    return readings;
  }

  std::vector<std::string> warnings() const {
    std::vector<std::string> warnings;
    std::size_t repeated = 0;
    for (std::size_t series = 0; series < tallies_.size(); ++series) {
      repeated +=
          std::ranges::count_if(tallies_[series], [](const RowTally& tally) { return tally.rows() > 1; });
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
    const std::vector<RowTally>& tallies = tallies_[number];
    const auto missing = [](const RowTally& tally) { return tally.rows() == 0; };
    const std::size_t first = std::ranges::find_if(tallies, missing) - tallies.begin();
    if (first == tallies.size()) return;
    const Series& series = experiment_.series[number];
    const std::size_t settings = series.settings.size();
    warnings.push_back(fmt::format(
        "{} of the {} signals of {} are missing, the first at sample {}, tuple {}, setting {}; whatever "
        "needs "
        "them will be NaN",
        std::ranges::count_if(tallies, missing), tallies.size(), series.group,
        first / settings / series.tuple_count(), first / settings % series.tuple_count(), first % settings));
  }

  void read_row() {
    // A row with no number where one matters is a note, or gives units.
    const auto numeric = [&](const Sheet::Column* column) {
      return read_number(sheet_.text(*column)).decimal.has_value();
    };
    if (std::ranges::none_of(std::array{&order_, &sample_, &tuple_, &setting_, &signal_}, numeric)) return;
    // Indices from another plan are out of range or at other times, but the hash tells the user why.
    check_hash();
    const Place place = read_place();
    for (std::size_t column = 0; column + 1 < readable_.size(); ++column) check_instruction(column, place);
    const Series& series = experiment_.series[place.series];
    const bool two_valued = !series.settings[place.setting].reads_matter();
    if (const std::optional<Measurement> row = read_measurement(two_valued)) {
      check_weight(*row);
      const std::size_t index = (place.sample * series.tuple_count() + place.tuple) * series.settings.size();
      tallies_[place.series][index + place.setting].add(*row, two_valued);
    }
  }

  std::size_t read_index(const Sheet::Column& column, std::size_t count) const {
    const std::optional<std::int64_t> index = sheet_.whole(column, static_cast<std::int64_t>(count) - 1);
    if (!index)
      sheet_.refuse(column, "the index is missing; every row needs order, sample, tuple and setting");
    return static_cast<std::size_t>(*index);
  }

  std::size_t read_series() const {
    const std::size_t order = read_index(order_, kMaxOrder + 1);
    for (std::size_t series = 0; series < experiment_.series.size(); ++series) {
      if (instructions_.order(series) == order) return series;
    }
    sheet_.refuse(order_, fmt::format("the run file measures nothing at order {}; correct the cell", order));
  }

  Place read_place() const {
    const std::size_t number = read_series();
    const Series& series = experiment_.series[number];
    return {number, read_index(sample_, series.samples()), read_index(tuple_, series.tuple_count()),
            read_index(setting_, series.settings.size())};
  }

  void check_hash() {
    const Sheet::Column& column = readable_.back();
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

  void check_instruction(std::size_t number, const Place& place) const {
    const std::string_view cell = sheet_.text(readable_[number]);
    if (is_blank(cell)) return;
    const Instructions::Column& column = instructions_.columns()[number];
    const Instruction due = instructions_.at(column, place);
    const auto* value = std::get_if<double>(&due);
    if (value != nullptr ? shows_number(cell, *value) : shows_text(cell, std::get<std::string_view>(due)))
      return;
    const std::string shown =
        value != nullptr ? number_cell(*value) : std::string(std::get<std::string_view>(due));
    const std::string found = sheet_.quoted(readable_[number]);
    sheet_.refuse(
        readable_[number],
        fmt::format("{} is not \"{}\", which the run file has at this row's indices; restore the cell, "
                    "or change the run file to what was done",
                    found, shown));
  }

  std::optional<Measurement> read_measurement(bool two_valued) const {
    sheet_.require_unsplit(signal_);
    sheet_.require_unsplit(error_);
    const std::optional<double> signal = sheet_.real(signal_);
    const std::optional<std::int64_t> shots = sheet_.whole(shots_, kMaxShots);
    const std::optional<double> error = sheet_.real(error_);
    if (!signal) return std::nullopt;
    if (std::abs(*signal) > (two_valued ? 1 + 1e-6 : kLargest)) {
      sheet_.refuse(signal_, sheet_.quoted(signal_) + " is impossible; give the mean of the outcomes" +
                                 (two_valued ? " +1 and -1, which lies between -1 and 1" : ""));
    }
    if (shots == 0)
      sheet_.refuse(shots_, "a signal cannot come from 0 shots; correct it, or empty the signal");
    if (error && *error != 0 && (*error < kSmallestError || *error > kLargest)) {
      sheet_.refuse(error_,
                    sheet_.quoted(error_) + " is impossible; give the standard error, a positive number");
    }
    if (!two_valued && shots && !error) {
      sheet_.refuse(error_, "shots alone do not give the error of a readout of the matter; fill it in");
    }
    return Measurement{*signal, shots.value_or(0), error.value_or(0.0)};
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
  Instructions instructions_;
  Sheet sheet_;
  Sheet::Column order_ = sheet_.column("order");
  Sheet::Column sample_ = sheet_.column("sample");
  Sheet::Column tuple_ = sheet_.column("tuple");
  Sheet::Column setting_ = sheet_.column("setting");
  Sheet::Column signal_ = sheet_.column("signal");
  Sheet::Column shots_ = sheet_.column("shots");
  Sheet::Column error_ = sheet_.column("error");
  std::vector<Sheet::Column> readable_;  // those of the instructions, the plan's hash last

  std::vector<std::vector<RowTally>> tallies_;  // by series and signal
  std::optional<bool> weighted_;                // as the first measured row is
  std::size_t first_row_ = 0;
  bool counted_ = false;
  bool sequence_unknown_ = false;
};

}  // namespace

std::vector<std::string> parse_table(std::string_view bytes, Experiment& experiment,
                                     const std::string& sequence) {
  const Importer importer(bytes, experiment, sequence);
  for (std::size_t series = 0; series < experiment.series.size(); ++series) {
    experiment.series[series].readings = importer.readings(series);
  }
  return importer.warnings();
}

std::vector<std::string> import_table(const std::filesystem::path& table, Experiment& experiment,
                                      const std::string& sequence) {
  const std::string bytes = read_file(table, kMaxTableBytes);
  try {
    return parse_table(bytes, experiment, sequence);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", table.string(), error.what()));
  }
}

}  // namespace qprobe
