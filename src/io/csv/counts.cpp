#include "io/csv/counts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <functional>
#include <utility>

#include "experiment/noise/shot_noise.hpp"
#include "experiment/probes/pauli_product.hpp"
#include "io/csv/cells.hpp"

namespace qprobe::tables {
namespace {

constexpr double kLeastContrastInErrors = 3.0;

// "plus", "minus" or bits.
std::string_view outcome_of(const Sheet::Column& column) {
  return std::string_view(column.name).substr(kCountsPrefix.size());
}

// The number of bits; 0 for plus and minus.
std::size_t width_of(const Sheet::Column& column) {
  return all_digits(outcome_of(column)) ? outcome_of(column).size() : 0;
}

bool reads_as_minus(std::string_view outcome, std::string_view letters) {
  if (!all_digits(outcome)) return outcome == "minus";
  bool minus = false;
  for (std::size_t qubit = 0; qubit < letters.size(); ++qubit)
    minus ^= letters[qubit] != 'I' && outcome[qubit] == '1';
  return minus;
}

// A missing outcome may never have occurred, or may have been lost. Only the shots can tell.
void check_total(const Sheet& sheet, const ImportColumns& columns, const Sheet::Column& first,
                 bool has_every_outcome, std::int64_t total) {
  const std::optional<std::int64_t> shots = sheet.whole(columns.shots, kMaxShots);
  if (shots == total) return;
  if (!has_every_outcome && !shots)
    sheet.refuse(
        first,
        "some outcomes have no count; write 0 for those that never occurred, or give the total under shots");
  if (!shots || (has_every_outcome && shots == sheet.whole(columns.planned_shots, kMaxShots))) return;
  sheet.refuse(columns.shots, fmt::format("the counts add up to {} and not to {}; give a count for every "
                                          "outcome, and correct or empty this cell",
                                          total, *shots));
}

void require_every_cell(const Sheet& sheet) {
  if (sheet.cells().size() != sheet.header().names.size()) {
    sheet.refuse_row(
        fmt::format("it has {} cells and the header {}, so a count may be in the wrong column; give it a "
                    "cell for each column",
                    sheet.cells().size(), sheet.header().names.size()));
  }
}

// Visits the count of each outcome, and returns their total.
std::int64_t read_outcomes(const Sheet& sheet, const ImportColumns& columns, const Sheet::Column& first,
                           std::size_t qubits,
                           const std::function<void(std::string_view outcome, double count)>& visit) {
  const std::size_t width = width_of(first);
  if (width > 0 && width < qubits)
    sheet.refuse(
        first,
        fmt::format("this row's probe has {} qubits; name each column by a bit for each, with qubit 0 first",
                    qubits));
  std::int64_t total = 0;
  double outcomes = 0.0;
  for (const Sheet::Column& column : columns.counts) {
    const std::optional<std::int64_t> count = sheet.whole(column, kMaxShots);
    if (!count) continue;
    if (width_of(column) != width)
      sheet.refuse(column,
                   fmt::format("this and {} count the same shots in two ways; fill in one kind", first.name));
    ++outcomes;
    total += *count;
    if (total > kMaxShots)
      sheet.refuse(column, "the counts add up to more shots than the limit of 1e15; correct them");
    visit(outcome_of(column), static_cast<double>(*count));
  }
  if (total > 0)
    check_total(sheet, columns, first, outcomes == std::exp2(std::max<std::size_t>(width, 1)), total);
  return total;
}

std::optional<Measurement> read_parity(const Sheet& sheet, const ImportColumns& columns,
                                       const Sheet::Column& first, const std::string& letters, double sign) {
  double sum = 0.0;
  const std::int64_t total =
      read_outcomes(sheet, columns, first, letters.size(), [&](std::string_view outcome, double count) {
        sum += reads_as_minus(outcome, letters) ? -count : count;
      });
  if (total == 0) return std::nullopt;
  return Measurement{(width_of(first) > 0 ? sign : 1.0) * sum / static_cast<double>(total), total};
}

}  // namespace

MeasuredRecord read_record(const Sheet& sheet, const ImportColumns& columns, const Series& series) {
  const auto is_filled = [&](const Sheet::Column& column) { return !is_blank(sheet.text(column)); };
  const bool has_bits = series.detector == Detector::Bits;
  const std::vector<Sheet::Column>& own = has_bits ? columns.counts : columns.means;
  const auto first = std::ranges::find_if(own, is_filled);
  if (is_filled(columns.signal) || (has_bits && first != own.end() && width_of(*first) == 0)) {
    sheet.refuse(is_filled(columns.signal) ? columns.signal : *first,
                 "these probes keep every outcome of a shot, so one signal will not do; fill in the columns "
                 "that qprobe export writes");
  }
  if (first == own.end()) return {};
  require_every_cell(sheet);
  MeasuredRecord record{std::vector<double>(series.outcomes)};
  if (has_bits) {
    record.shots =
        read_outcomes(sheet, columns, *first, series.slots(), [&](std::string_view outcome, double count) {
          record.signals[std::stoul(std::string(outcome.substr(0, series.slots())), nullptr, 2)] += count;
        });
    for (double& signal : record.signals) signal /= static_cast<double>(record.shots);
    return record.shots > 0 ? record : MeasuredRecord();
  }
  record.shots = sheet.whole(columns.shots, kMaxShots).value_or(0);
  for (std::size_t outcome = 0; outcome < own.size(); ++outcome) {
    const std::optional<double> mean = sheet.real(own[outcome]);
    if (!mean)
      sheet.refuse(own[outcome],
                   "the mean is missing; a measured row needs that of every product, since the highest give "
                   "the errors");
    record.signals[outcome] = *mean;
  }
  return record;
}

std::optional<Measurement> CountReader::read(const Sheet& sheet, const ImportColumns& columns,
                                             const Series& series, const Setting& setting) {
  const auto is_filled = [&](const Sheet::Column& column) { return !is_blank(sheet.text(column)); };
  const auto counts = std::ranges::find_if(columns.counts, is_filled);
  const bool has_photons = is_filled(columns.photons);
  if (counts == columns.counts.end() && !has_photons) return std::nullopt;
  if (is_filled(columns.signal)) {
    if (row_with_both_ == 0) row_with_both_ = sheet.row();
    return std::nullopt;
  }
  const Sheet::Column& first = has_photons ? columns.photons : *counts;
  if (has_photons && counts != columns.counts.end())
    sheet.refuse(first, fmt::format("the row also has {}; fill in one kind of count", counts->name));
  if (is_filled(columns.error))
    sheet.refuse(columns.error, "the error follows from the counts; empty this cell, or give the signal too");
  if (!series.reads_signs())
    sheet.refuse(first, "the outcomes of this row are not +1 and -1; give its signal and error");
  require_every_cell(sheet);
  const PauliProduct readout = PauliProduct::parse(setting.readout, setting.qubits());
  if (!has_photons)
    return read_parity(sheet, columns, first, readout.letters(setting.qubits()), readout.coefficient());
  if (std::popcount(readout.flips | readout.signs) != 1) {
    sheet.refuse(first, fmt::format("a sum of photons cannot give the product {}; use probes = \"single\", "
                                    "or count the outcomes of single shots",
                                    setting.readout));
  }
  return read_photons(sheet, columns, series.probe);
}

Measurement CountReader::read_photons(const Sheet& sheet, const ImportColumns& columns,
                                      const Imperfections& probe) {
  if (probe.any([](const QubitErrors& errors) { return errors.contrast() < 1.0; })) {
    sheet.refuse(columns.photons,
                 "the references already remove the error of the readout, and probe.readout_error would "
                 "remove it again; leave that key out");
  }
  const auto count = [&](const Sheet::Column& column) {
    const std::optional<std::int64_t> photons = sheet.whole(column, kMaxShots);
    if (!photons)
      sheet.refuse(column, "the reference is missing; every count of photons needs a bright and a dark one");
    return *photons;
  };
  const std::pair references{count(columns.bright), count(columns.dark)};
  const std::int64_t shots = sheet.whole(columns.shots, kMaxShots).value_or(0);
  const std::optional<std::int64_t> reference_shots = sheet.whole(columns.reference_shots, kMaxShots);
  if (reference_shots && (shots == 0 || *reference_shots == 0))
    sheet.refuse(columns.reference_shots,
                 "to scale the references, both this and shots must be positive; fill them in");
  const double scale =
      reference_shots ? static_cast<double>(shots) / static_cast<double>(*reference_shots) : 1.0;
  const auto photons = static_cast<double>(count(columns.photons));
  const auto bright = static_cast<double>(references.first);
  const auto dark = static_cast<double>(references.second);
  if (bright - dark <= kLeastContrastInErrors * std::sqrt(bright + dark)) {
    sheet.refuse(columns.bright,
                 fmt::format("{} is not clearly above the {} of dark, so the readout tells nothing; take "
                             "more repetitions, and put the reference of the outcome +1 under bright",
                             bright, dark));
  }
  // Each count is a Poisson number, and the qubit's own projection noise adds to that of the photons.
  const double contrast = scale * (bright - dark);
  const double chance = (photons - scale * dark) / contrast;
  const double projection =
      shots > 0 ? std::max(chance * (1.0 - chance), 0.0) * contrast * contrast / static_cast<double>(shots)
                : 0.0;
  const double own = std::max(photons, 1.0) + projection;
  const double of_references =
      scale * scale * (std::pow(chance, 2) * bright + std::pow(1.0 - chance, 2) * dark);
  const Measurement found{2.0 * chance - 1.0, shots, 2.0 * std::sqrt(own + of_references) / contrast};
  if (std::abs(found.signal) > 1.0 + kErrorsBeyondOne * found.error) {
    sheet.refuse(columns.photons, fmt::format("{} lies far outside the references; if they took another "
                                              "number of repetitions, give that under reference_shots",
                                              photons));
  }
  ++photon_rows_;
  if (std::exchange(references_, references) == references && of_references > 0.1 * own) ++shared_references_;
  removes_preparation_twice_ = probe.is_badly_prepared();
  return found;
}

std::vector<std::string> CountReader::warnings() const {
  std::vector<std::string> warnings;
  if (row_with_both_ > 0) {
    warnings.push_back(
        fmt::format("row {} has both a signal and counts; wherever the signal is filled in, it is read and "
                    "the counts are not",
                    row_with_both_));
  }
  if (4 * shared_references_ > photon_rows_) {
    warnings.emplace_back(
        "rows share their bright and dark references, whose noise then moves them together, while the errors "
        "take them as independent; give each row its own, or measure the shared ones ten times as long");
  }
  if (removes_preparation_twice_) {
    warnings.emplace_back(
        "references that are taken on the probe's own prepared states already remove its preparation error; "
        "if yours are, leave out probe.preparation_error");
  }
  return warnings;
}

}  // namespace qprobe::tables
