// Tables outlive releases, so neither hash in this file ever changes.
#include "io/csv/table_hash.hpp"

#include <unordered_map>

#include "base/digest.hpp"
#include "io/csv/cells.hpp"
#include "io/csv/csv.hpp"
#include "io/series_group.hpp"

namespace qprobe::tables {
namespace {

constexpr std::string_view kHashMark = "qp";
constexpr std::size_t kHashDigits = 16;
constexpr std::size_t kExperimentPart = kHashMark.size() + kHashDigits;

// Spaces are left out, so that retyping an expression does not orphan a table.
std::string without_spaces(const std::string& expression) {
  std::string text = plain_text(expression);
  std::erase_if(text, [](char c) { return c == ' ' || c == '\t' || c == '\n'; });
  return text;
}

// What qprobe 1.0.0 wrote. Round-off can change it.
std::string first_release_hash(const Experiment& experiment) {
  Digest digest;
  for (const std::string& text : experiment.operators) digest.add(without_spaces(text));
  for (const Series& series : experiment.series) {
    digest.add(series.slots()).add_all(series.times.values).add_all(series.tuples.values);
    if (series.window) digest.add(series.window->shape == Window::Shape::Box).add(series.window->width);
    digest.add_all(preparations(series).values);
    for (const Setting& setting : series.settings) {
      for (const std::string& channel : setting.channels) digest.add(without_spaces(channel));
      digest.add(without_spaces(setting.readout)).add_all(setting.coupling.values);
    }
  }
  return std::string(kHashMark) + digest.hex();
}

std::string experiment_hash(const Experiment& experiment) {
  Digest digest;
  std::unordered_map<std::string, std::uint64_t> known;  // millions of channels share a few texts
  const auto add_expression = [&](const std::string& text) {
    const auto [entry, fresh] = known.try_emplace(text);
    if (fresh) entry->second = Digest().add(with_rounded_numbers(without_spaces(text))).value();
    digest.add(entry->second);
  };
  for (const std::string& text : experiment.operators) add_expression(text);
  for (const Series& series : experiment.series) {
    digest.add(series.group).add(series.slots()).add_all(series.tuples.values);
    add_rounded(digest, series.times.values);
    if (series.window)
      add_rounded(digest.add(series.window->shape == Window::Shape::Box), series.window->width);
    add_rounded(digest, preparations(series).values);
    for (const Setting& setting : series.settings) {
      for (const std::string& channel : setting.channels) add_expression(channel);
      add_expression(setting.readout);
      // One by one, since each is in the units of its own operator.
      for (const double coupling : setting.coupling.values) add_rounded(digest, coupling);
    }
  }
  return std::string(kHashMark) + digest.hex();
}

}  // namespace

TableHash::TableHash(const Experiment& experiment, const std::string& sequence)
    : experiment_(experiment), cell_(experiment_hash(experiment) + sequence) {}

TableHash::Match TableHash::match(std::string_view cell) const {
  if (cell == cell_) return Match::Same;
  const std::string found = normalised_text(cell);
  if (found == cell_) return Match::Same;
  const bool has_sequence = cell_.size() > kExperimentPart;
  if (is_table_hash(found) && found.starts_with(cell_.substr(0, kExperimentPart))) {
    if (found.size() == kExperimentPart) return Match::SequenceUnknown;
    return has_sequence ? Match::OtherSequence : Match::Same;
  }
  if (of_first_release_.empty()) of_first_release_ = first_release_hash(experiment_);
  if (found != of_first_release_) return Match::OtherExperiment;
  return has_sequence ? Match::SequenceUnknown : Match::Same;
}

bool is_table_hash(std::string_view text) {
  return (text.size() == kExperimentPart || text.size() == kExperimentPart + kHashDigits) &&
         text.starts_with(kHashMark) &&
         text.find_first_not_of("0123456789abcdef", kHashMark.size()) == std::string_view::npos;
}

}  // namespace qprobe::tables
