// [probe]: the errors of the probe's qubits, and how the sweep is to simulate their decay.
#include <fmt/core.h>

#include <algorithm>

#include "base/quantities.hpp"
#include "experiment/imperfect/consequences.hpp"
#include "experiment/imperfect/decay_rule.hpp"
#include "experiment/imperfect/imperfect_readouts.hpp"
#include "experiment/series/series_design.hpp"
#include "experiment/series/slot_circuit.hpp"
#include "input/sections/sections.hpp"

namespace qprobe::run_file {
namespace {

constexpr std::array kQubitKeys{"preparation_error", "readout_error", "T1", "T2"};
constexpr int kUsualTrajectories = 512;
constexpr double kFewestTrajectories = 12.0;
constexpr int kMostTrajectories = 100'000'000;
constexpr double kMostDecayTimes = 1e5;  // that a trajectory may last; each takes a jump and some steps

// Two plain numbers under readout_error are the pair of all qubits.
bool lists_qubits(const std::string& key, const Entry& entry) {
  if (!entry.is_list()) return false;
  if (key != "readout_error" || std::ranges::any_of(entry.items(), &Entry::is_list)) return true;
  if (entry.size() != 2) {
    entry.refuse(
        "give one number, a pair [+1 read as -1, -1 read as +1], or such a pair for each qubit, as in "
        "[[0.01, 0.05], [0.02, 0.02]]");
  }
  return false;
}

void read_qubit_value(Reader& reader, const std::string& key, const Entry& value, QubitErrors& errors) {
  if (key == "preparation_error") errors.preparation = reader.real(value);
  if (key == "T1") errors.t2 = 2.0 * (errors.t1 = reader.positive(value));
  if (key == "T2") errors.t2 = reader.positive(value);
  if (key != "readout_error") return;
  const std::vector<Entry> chances = value.items();
  if (chances.empty() || chances.size() > 2)
    value.refuse("a qubit has two errors; give [+1 read as -1, -1 read as +1]");
  errors.readout = {reader.real(chances.front()), reader.real(chances.back())};
}

void require_every_qubit(const Entry& probe, int qubits) {
  for (const char* key : kQubitKeys) {
    const auto entry = probe.find(key);
    if (!entry || !lists_qubits(key, *entry) || static_cast<int>(entry->size()) >= qubits) continue;
    entry->refuse(
        fmt::format("the probe has {}, and the list only {}; give a value for each, or one for all "
                    "without the brackets",
                    plural(qubits, "qubit"), entry->size()));
  }
}

// The rule that holds for every series whose couplings last.
DecayRule decay_rule_of(const Plan& plan) {
  if (plan.circuit) return decay_rule(plan.experiment.series.front().probe, *plan.circuit);
  DecayRule all{true, true, true};
  for (const Series& series : plan.experiment.series) {
    if (!series.window || !series.probe.decays()) continue;
    const DecayRule own = decay_rule(series.probe, distinct_setups(series));
    all = {all.dephasing_commutes && own.dephasing_commutes, all.is_factor && own.is_factor,
           all.is_exact && own.is_exact};
  }
  return all;
}

// Returns a bound on the mean number of jumps in the longest experiment.
double check_trajectories(const Entry& probe, const Plan& plan) {
  double jumps = 0.0;
  for (const Series& series : plan.experiment.series) {
    if (series.settings.front().reads_matter())
      probe.refuse("trajectories need a readout of the probe; read a Pauli product, or leave out `window`");
    double longest = 0.0;
    for (std::size_t sample = 0; sample < series.samples(); ++sample) {
      const double start = plan.circuit ? 0.0 : series.times(sample, series.slots() - 1);
      longest = std::max(longest, series.times(sample, 0) - start + 2.0 * window_reach(series));
    }
    double own = 0.0;
    for (const QubitErrors& errors : series.probe.qubits)
      own += longest * (1.0 / errors.t1 + 1.0 / errors.t2);
    jumps = std::max(jumps, own);
    const auto is_too_short = [&](const QubitErrors& errors) {
      return longest > kMostDecayTimes * errors.t2;
    };
    if (!series.probe.any(is_too_short)) continue;
    probe.refuse(
        fmt::format("the probe is coupled for a time of {:g}, which is over {:g} times its T2; check "
                    "that T1 and T2 are in the units of the other times",
                    longest, kMostDecayTimes));
  }
  return jumps;
}

}  // namespace

Imperfections read_imperfections(Reader& reader, const Entry& probe, const Plan& plan) {
  std::vector<std::string> keys(kQubitKeys.begin(), kQubitKeys.end());
  keys.emplace_back("trajectories");
  probe.allow(keys);
  Imperfections found{std::vector<QubitErrors>(kMaxQubits)};
  for (const char* key : kQubitKeys) {
    const auto entry = probe.find(key);
    if (!entry) continue;
    const bool listed = lists_qubits(key, *entry);
    if (listed && entry->size() > kMaxQubits)
      entry->refuse(fmt::format("a probe has at most {} qubits; give fewer values", kMaxQubits));
    for (std::size_t qubit = 0; qubit < (listed ? entry->size() : kMaxQubits); ++qubit)
      read_qubit_value(reader, key, listed ? (*entry)[qubit] : *entry, found.qubits[qubit]);
  }
  const bool alike = std::ranges::count(found.qubits, found.qubits.front()) == kMaxQubits;
  for (std::size_t qubit = 0; qubit < found.qubits.size(); ++qubit) {
    try {
      check_qubit_errors(found.qubits[qubit]);
    } catch (const InputError& error) {
      throw plan.located(
          InputError((alike ? "" : fmt::format("for qubit {}, ", qubit)) + error.what(), error.key()));
    }
  }
  return found.of_first(kMaxQubits);
}

void apply_imperfections(Reader& reader, const Entry& probe, PlanUse use, Plan& plan) {
  int qubits = 0;
  for (const Series& series : plan.experiment.series)
    qubits = std::max(qubits, series.settings.front().qubits());
  require_every_qubit(probe, qubits);
  if (plan.circuit)
    blame(probe, [&] { make_readouts_imperfect(plan.probe, *plan.circuit, plan.experiment); });
  const auto trajectories = probe.find("trajectories");
  const auto count = trajectories ? reader.whole(*trajectories, 2, kMostTrajectories) : kUsualTrajectories;
  if (plan.probe.any() && qubits == 0)
    reader.warn(probe, "this has no effect, since these probes have no qubits");
  if (plan.probe.any() && qubits > 0 && plan.experiment.series.front().weak &&
      plan.experiment.series.front().window)
    reader.warn(probe, "this is left out, since windows have the weak limit only with a perfect probe");
  if (!imperfections_of(plan.experiment).decays()) return;
  const DecayRule rule = decay_rule_of(plan);
  plan.dephasing_commutes = rule.dephasing_commutes;
  if (rule.is_exact || use != PlanUse::Simulation) return;
  // Their error is in proportion to the chance of a jump, so rare jumps need few.
  const double jumps = check_trajectories(probe, plan);
  const double usual =
      std::clamp(4.0 * jumps * kUsualTrajectories, kFewestTrajectories, 1.0 * kUsualTrajectories);
  plan.trajectories = trajectories ? static_cast<std::size_t>(count) : static_cast<std::size_t>(usual);
}

}  // namespace qprobe::run_file
