// The part of exchange.hpp that reads dictionaries of counts, whose keys have qubit 0 last, as in Qiskit.
#include <fmt/core.h>

#include <bit>
#include <charconv>
#include <cmath>
#include <nlohmann/json.hpp>
#include <set>

#include "base/files.hpp"
#include "base/quantities.hpp"
#include "base/spelling.hpp"
#include "base/text.hpp"
#include "experiment/imperfect/consequences.hpp"
#include "laboratory/exchange.hpp"
#include "laboratory/roster.hpp"

namespace qprobe::laboratory {
namespace {

using Parsed = nlohmann::json;

constexpr std::size_t kMostJsonBytes = std::size_t{1} << 30;
constexpr int kDeepestJson = 64;

// Of two members with one name, a parser keeps only the last.
Parsed parse_whole(const std::string& text) {
  std::vector<std::set<std::string>> keys;
  const auto check = [&](int depth, Parsed::parse_event_t event, const Parsed& value) {
    if (depth > kDeepestJson) throw InputError("this is nested too deeply to be a file of counts");
    if (event == Parsed::parse_event_t::object_start) keys.emplace_back();
    if (event == Parsed::parse_event_t::object_end) keys.pop_back();
    if (event == Parsed::parse_event_t::key && !keys.back().insert(value.get<std::string>()).second) {
      throw InputError(
          fmt::format("the key \"{}\" is twice in one dictionary; add up its counts, or remove one",
                      excerpt(value.get<std::string>())));
    }
    return true;
  };
  try {
    return Parsed::parse(text, check);
  } catch (const Parsed::exception& error) {
    const std::string_view what = error.what();
    throw InputError(fmt::format("this is not JSON ({:.200}); save the counts with json.dump",
                                 what.substr(what.find(' ') + 1)));
  }
}

std::size_t outcome_in(const std::string& key, std::size_t bits) {
  const bool is_hexadecimal = key.starts_with("0x");
  const char* end = key.data() + key.size();
  std::size_t outcome = 0;
  const auto read =
      std::from_chars(key.data() + (is_hexadecimal ? 2 : 0), end, outcome, is_hexadecimal ? 16 : 2);
  if (read.ec == std::errc() && read.ptr == end &&
      (is_hexadecimal ? outcome >> bits == 0 : key.size() == bits))
    return outcome;
  throw InputError(
      fmt::format("\"{}\" is no outcome of the {} of the probe; give the counts of the register `bits` "
                  "alone, under keys such as \"{}\"",
                  excerpt(key), plural(bits, "bit"), std::string(bits, '0')));
}

std::size_t with_qubit_0_first(std::size_t outcome, int bits) {
  std::size_t reversed = 0;
  for (int qubit = 0; qubit < bits; ++qubit) reversed = 2 * reversed + (outcome >> qubit & 1U);
  return reversed;
}

class CountCollector {
 public:
  explicit CountCollector(const Plan& plan) : plan_(plan), roster_(plan), measurements_(plan.experiment) {}

  const Measurements& measurements() const { return measurements_; }

  std::vector<std::string> read(const Parsed& root) {
    std::vector<std::string> warnings;
    if (root.is_array()) {
      read_list(root);
      warnings.emplace_back(
          "the counts have no names, so they are taken in the order of the export, and nothing checks that "
          "they belong to this run file");
    } else if (root.contains("experiments")) {
      read_entries(root["experiments"], "/name", "/counts");
    } else if (root.contains("results")) {
      read_entries(root["results"], "/header/name", "/data/counts");
    } else if (root.is_object()) {
      for (const auto& member : root.items()) add(number_named(member.key()), member.value());
    }
    if (!has_counts_)
      throw InputError(fmt::format(
          "there are no counts; give a dictionary of them under the name of each experiment, such as {}",
          roster_.name(0)));
    for (const std::string& warning : measurements_.warnings()) warnings.push_back(warning);
    return warnings;
  }

 private:
  void read_list(const Parsed& list) {
    if (list.size() != roster_.size()) {
      throw InputError(
          fmt::format("the list has {} entries and the run file {} experiments; give a dictionary with the "
                      "counts under each experiment's name",
                      list.size(), roster_.size()));
    }
    for (std::size_t number = 0; number < list.size(); ++number) add(number, list[number]);
  }

  void read_entries(const Parsed& entries, const char* name_path, const char* counts_path) {
    const Parsed::json_pointer name(name_path);
    const Parsed::json_pointer counts(counts_path);
    for (const Parsed& entry : entries) {
      if (!entry.contains(name) || !entry[name].is_string())
        throw InputError(
            fmt::format("an experiment has no name; give each the one that it was exported under, such as {}",
                        roster_.name(0)));
      const std::size_t number = number_named(entry[name].get<std::string>());
      if (entry.contains(counts)) add(number, entry[counts]);
    }
  }

  std::size_t number_named(const std::string& name) const {
    const std::string_view file = std::string_view(name).substr(name.find_last_of("/\\") + 1);
    if (const auto number = roster_.number_of(file.substr(0, file.rfind(".qasm")))) return *number;
    throw InputError(
        fmt::format("\"{}\" is none of this run file's experiments, which are {} to {}; name the counts as "
                    "they were exported, and import with the run file of that export{}",
                    excerpt(name), roster_.name(0), roster_.name(roster_.size() - 1),
                    imperfections_of(plan_.experiment).any() ? kProbeChangesSettings : ""));
  }

  void add(std::size_t number, const Parsed& counts) {
    if (counts.is_null()) return;
    try {
      if (!counts.is_object())
        throw InputError("give the counts as a dictionary, such as {\"0\": 480, \"1\": 520}");
      add_dictionary(number, counts);
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}: {}", roster_.name(number), error.what()));
    }
  }

  void add_dictionary(std::size_t number, const Parsed& counts) {
    const Setting& setting = roster_.setting(number);
    const ParityReadout readout = roster_.readout(number);
    std::size_t mask = 0;
    for (const auto& [qubit, axis] : readout.paulis)
      mask |= setting.reads_matter() ? 1 : std::size_t{1} << qubit;
    double total = 0.0;
    double sum = 0.0;
    const Series& series = plan_.experiment.series[roster_.index(number).series];
    std::vector<double> strings(series.keeps_records() ? series.outcomes : 0);
    for (const auto& member : counts.items()) {
      const std::size_t outcome = outcome_in(member.key(), std::max(setting.qubits(), 1));
      const double count = member.value().is_number() ? member.value().get<double>() : -1.0;
      if (!(count >= 0.0 && count == std::round(count) && total + count <= static_cast<double>(kMaxShots))) {
        throw InputError(fmt::format(
            "{} is no count; give the whole number of shots with the outcome {}, and not its probability",
            excerpt(member.value().dump()), member.key()));
      }
      total += count;
      if (!strings.empty()) strings[with_qubit_0_first(outcome, setting.qubits())] += count;
      sum += std::popcount(outcome & mask) % 2 == 0 ? count : -count;
    }
    if (total == 0.0) return;
    const auto shots = static_cast<std::int64_t>(total);
    has_counts_ = true;
    for (double& count : strings) count /= total;
    if (!strings.empty()) return measurements_.add_record(roster_.index(number), strings, shots);
    measurements_.add(roster_.index(number), {readout.offset + readout.scale * sum / total, shots,
                                              std::abs(readout.scale) * shot_error(sum / total, shots)});
  }

  const Plan& plan_;
  Roster roster_;
  Measurements measurements_;
  bool has_counts_ = false;
};

}  // namespace

std::vector<std::string> import_counts(const std::filesystem::path& json, Plan& plan) {
  const std::string bytes = read_file(json, kMostJsonBytes);
  CountCollector collector(plan);
  try {
    std::vector<std::string> warnings = collector.read(parse_whole(as_utf8(bytes)));
    for (std::size_t series = 0; series < plan.experiment.series.size(); ++series)
      plan.experiment.series[series].readings = collector.measurements().readings(series);
    return warnings;
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", json.string(), error.what()));
  }
}

}  // namespace qprobe::laboratory
