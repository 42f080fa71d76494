#include "io/csv/header.hpp"

#include <algorithm>
#include <set>

#include "base/spelling.hpp"
#include "io/csv/cells.hpp"

namespace qprobe::tables {
namespace {

std::string name_in(std::string_view cell) {
  std::string name = lower_case(cell.substr(std::min(cell.find_first_not_of("#' "), cell.size())));
  std::ranges::replace_if(
      name, [](char c) { return c == ' ' || c == '-' || c == '\n'; }, '_');
  return name;
}

// The runs of letters, without a unit in brackets at the end.
Cells words_in(const std::string& name) {
  Cells words(1);
  for (const char c : name.substr(0, name.find_first_of("([", 1))) {
    if (c >= 'a' && c <= 'z') {
      words.back() += c;
    } else if (!words.back().empty()) {
      words.emplace_back();
    }
  }
  if (words.back().empty()) words.pop_back();
  return words;
}

std::string_view meaning_of_word(const std::string& word) {
  static const std::set<std::string_view> kErrors = {
      "err",         "errs",          "errorbar", "errorbars", "stderr",       "stderror", "sterr",
      "se",          "sem",           "sd",       "std",       "stdev",        "stddev",   "deviation",
      "sigma",       "var",           "variance", "unc",       "uncertainty",  "uncert",   "dsignal",
      "signalerror", "uncertainties", "yerr",     "signalerr", "standarderror"};
  static const std::set<std::string_view> kShots = {"nshots",      "nshot", "numshots", "shotcount",
                                                    "repetitions", "reps",  "nreps",    "trials"};
  const auto misspells = [&](const std::string& name) {
    return word[0] == name[0] && !closest(word, {name}).empty();
  };
  if (kErrors.contains(word) || misspells("error")) return "error";
  return kShots.contains(word) || misspells("shots") ? "shots" : "";
}

}  // namespace

const Cells& required_columns() {
  static const Cells kRequired = {"order", "sample", "tuple", "setting", "signal"};
  return kRequired;
}

std::optional<std::size_t> Header::position(const std::string& name) const {
  const auto found = std::ranges::find(names, name);
  return found == names.end() ? std::nullopt : std::optional<std::size_t>(found - names.begin());
}

std::optional<Header> header_at(std::string_view text, std::string_view delimiters) {
  for (const char delimiter : delimiters) {
    Header header{delimiter, first_record(text, delimiter)};
    for (const std::string& cell : header.record.cells) header.names.push_back(name_in(cell));
    const auto present = [&](const std::string& name) { return header.position(name).has_value(); };
    if (2 * std::ranges::count_if(required_columns(), present) > std::ssize(required_columns()))
      return header;
  }
  return std::nullopt;
}

std::string_view likely_meaning(const std::string& name) {
  // Any other word, as in temperature_error, shows that the column is about something else.
  static const std::set<std::string_view> kNeutral = {
      "signal", "sig", "mean", "standard", "st",  "stat", "statistical", "abs",    "total", "dev",     "bar",
      "bars",   "of",  "the",  "n",        "num", "no",   "nr",          "number", "count", "measured"};
  if (name == "+/_") return "error";
  std::string_view meaning;
  for (const std::string& word : words_in(name)) {
    if (kNeutral.contains(word)) continue;
    const std::string_view own = meaning_of_word(word);
    if (own.empty()) return {};
    if (meaning != "error") meaning = own;
  }
  return meaning;
}

}  // namespace qprobe::tables
