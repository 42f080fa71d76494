#include "qprobe/plan/schedule.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "qprobe/base/heap_bytes.hpp"

namespace qprobe {
namespace {

using Rows = std::span<const std::size_t>;

std::vector<std::size_t> counting(std::size_t count) {
  std::vector<std::size_t> indices(count);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

// Row indices, sorted by the earliest slot first.
template <class T>
std::vector<std::size_t> earliest_first(const Array<T>& rows) {
  std::vector<std::size_t> order = counting(rows.extent(0));
  std::ranges::stable_sort(order, [&](std::size_t left, std::size_t right) {
    const auto a = rows.row(left);
    const auto b = rows.row(right);
    return std::lexicographical_compare(a.rbegin(), a.rend(), b.rbegin(), b.rend());
  });
  return order;
}

// Cuts sorted indices where `same` fails between neighbours.
template <class Same>
std::vector<Rows> runs(Rows sorted, const Same& same) {
  std::vector<Rows> result;
  for (std::size_t first = 0, last = 0; first < sorted.size(); first = last) {
    while (last < sorted.size() && same(sorted[first], sorted[last])) ++last;
    result.push_back(sorted.subspan(first, last - first));
  }
  return result;
}

// Visits the samples and tuples that agree in slots 2 to k, depth first from the earliest slot.
template <class Visit>
void walk(const Series& series, Rows samples, Rows tuples, std::size_t slot, const Visit& visit) {
  if (slot == 0) return visit(samples, tuples);
  const auto same_time = [&](auto a, auto b) { return series.times(a, slot) == series.times(b, slot); };
  const auto same_operator = [&](auto a, auto b) { return series.tuples(a, slot) == series.tuples(b, slot); };
  const std::vector<Rows> tuple_runs = runs(tuples, same_operator);
  for (const Rows sample_run : runs(samples, same_time)) {
    for (const Rows tuple_run : tuple_runs) walk(series, sample_run, tuple_run, slot - 1, visit);
  }
}

// Operators with the same spectrum and couplings are of one kind, and tuples of one kind share trees.
std::vector<std::size_t> operator_kinds(const Series& series, const std::vector<OperatorSpectrum>& spectra) {
  std::map<std::vector<double>, std::size_t> seen;
  std::vector<std::size_t> kinds;
  for (std::size_t op = 0; op < spectra.size(); ++op) {
    std::vector<double> marks = spectra[op].eigenvalues;
    marks.insert(marks.end(), {spectra[op].lowest, spectra[op].highest});
    for (const Setting& setting : series.settings) {
      for (std::size_t slot = 1; slot < series.slots(); ++slot) marks.push_back(setting.coupling(slot, op));
    }
    kinds.push_back(seen.try_emplace(std::move(marks), seen.size()).first->second);
  }
  return kinds;
}

// Some order in which settings are equal if they differ only in their readout.
bool evolves_before(const Setting& left, const Setting& right) {
  if (left.channels != right.channels) return left.channels.items() < right.channels.items();
  if (left.coupling != right.coupling) return left.coupling.values.items() < right.coupling.values.items();
  const auto parts = [](Complex amplitude) { return std::pair(amplitude.real(), amplitude.imag()); };
  return std::ranges::lexicographical_compare(left.prepare, right.prepare, {}, parts, parts);
}

// Groups of settings that one evolution serves. A readout of the matter is an evolution of its own kind.
std::vector<Tree> differing_in_readout(const std::vector<Setting>& settings) {
  const auto before = [&](std::size_t left, std::size_t right) {
    return evolves_before(settings[left], settings[right]);
  };
  std::map<std::size_t, std::size_t, decltype(before)> group_of(before);
  std::vector<Tree> groups;
  for (std::size_t index = 0; index < settings.size(); ++index) {
    const std::size_t group = settings[index].reads_matter()
                                  ? groups.size()
                                  : group_of.try_emplace(index, groups.size()).first->second;
    if (group == groups.size()) groups.emplace_back();
    groups[group].settings.push_back(index);
  }
  return groups;
}

}  // namespace

Schedule::Schedule(const Plan& plan) {
  for (const Operator& op : plan.operators) spectra_.push_back(spectrum_of(op));
  Channels channels;
  for (std::size_t index = 0; index < plan.experiment.series.size(); ++index) {
    const Series& series = plan.experiment.series[index];
    if (series.signal_count() == 0) continue;
    if (plan.circuit) {
      add_circuit(series, index);
    } else if (series.window) {
      add_windows(series, index);
    } else {
      add_kicks(series, index, channels);
    }
  }
}

void Schedule::add_kicks(const Series& series, std::size_t index, Channels& channels) {
  const Rows all_samples = orders_.emplace_back(earliest_first(series.times));
  const Rows all_tuples = orders_.emplace_back(earliest_first(series.tuples));
  const std::vector<std::size_t> kinds = operator_kinds(series, spectra_);
  std::map<std::vector<std::size_t>, std::size_t> forest_of_kinds;
  walk(series, all_samples, all_tuples, series.slots() - 1, [&](Rows samples, Rows tuples) {
    const auto operators = series.tuples.row(tuples.front()).subspan(1);
    std::vector<std::size_t> key;
    for (const std::int64_t op : operators) key.push_back(kinds[op]);
    const auto [found, added] = forest_of_kinds.try_emplace(std::move(key), forests_.size());
    if (added) forests_.push_back(grow_trees(series.settings, operators, spectra_, channels));
    for (const Tree& tree : forests_[found->second]) tasks_.push_back({index, samples, tuples, &tree});
  });
}

void Schedule::add_windows(const Series& series, std::size_t index) {
  const Rows samples = orders_.emplace_back(earliest_first(series.times));
  const Rows tuples = orders_.emplace_back(counting(series.tuple_count()));
  const std::vector<Tree>& forest = forests_.emplace_back(differing_in_readout(series.settings));
  tasks_.reserve(tasks_.size() + samples.size() * tuples.size() * forest.size());
  for (std::size_t sample = 0; sample < samples.size(); ++sample) {
    for (std::size_t tuple = 0; tuple < tuples.size(); ++tuple) {
      for (const Tree& tree : forest)
        tasks_.push_back({index, samples.subspan(sample, 1), tuples.subspan(tuple, 1), &tree});
    }
  }
}

void Schedule::add_circuit(const Series& series, std::size_t index) {
  const Rows samples = orders_.emplace_back(earliest_first(series.times));
  const Rows tuples = orders_.emplace_back(counting(1));
  const Tree& tree = forests_.emplace_back().emplace_back(Tree{{}, counting(series.settings.size())});
  tasks_.push_back({index, samples, tuples, &tree});
}

double Schedule::bytes() const {
  double bytes = heap_bytes(tasks_);
  for (const std::vector<std::size_t>& order : orders_) bytes += heap_bytes(order);
  for (const std::vector<Tree>& forest : forests_) {
    bytes += heap_bytes(forest);
    for (const Tree& tree : forest) {
      bytes += heap_bytes(tree.settings) + heap_bytes(tree.functions);
      for (const std::vector<KickFunction>& functions : tree.functions) bytes += heap_bytes(functions);
    }
  }
  return bytes;
}

bool runs_fast(const Plan& plan, const Series& series, Engine engine) {
  const bool kicks = !plan.circuit && !series.window;
  if (engine == Engine::Fast && !kicks) {
    throw InputError(
        "--engine fast needs instantaneous kicks, and this protocol couples for a finite time; "
        "use --engine auto",
        "protocol.kind");
  }
  return kicks && engine != Engine::Joint;
}

}  // namespace qprobe
