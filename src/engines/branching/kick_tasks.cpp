#include "engines/branching/kick_tasks.hpp"

#include <map>

#include "engines/branching/weak_weights.hpp"

namespace qprobe {
namespace {

using Rows = std::span<const std::size_t>;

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

}  // namespace

void add_kick_tasks(const Series& series, std::size_t index, const std::vector<OperatorSpectrum>& spectra,
                    TaskList& list) {
  Channels channels;
  const Rows all_samples = list.indices.emplace_back(earliest_first(series.times));
  const Rows all_tuples = list.indices.emplace_back(earliest_first(series.tuples));
  const std::vector<std::size_t> kinds = operator_kinds(series, spectra);
  std::map<std::vector<std::size_t>, std::size_t> trees_of_kinds;
  walk(series, all_samples, all_tuples, series.slots() - 1, [&](Rows samples, Rows tuples) {
    const auto operators = series.tuples.row(tuples.front()).subspan(1);
    std::vector<std::size_t> key;
    for (const std::int64_t op : operators) key.push_back(series.weak ? 0 : kinds[op]);
    const auto [found, added] = trees_of_kinds.try_emplace(std::move(key), list.trees.size());
    if (added) {
      list.trees.push_back(series.weak ? std::vector{weak_tree(series, channels)}
                                       : choose_trees(series.settings, operators, spectra, channels));
    }
    for (const Tree& tree : list.trees[found->second]) list.tasks.push_back({index, samples, tuples, &tree});
  });
}

}  // namespace qprobe
