#include "engines/grid/grid_tasks.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <map>
#include <optional>
#include <utility>

#include "engines/grid/grid_cost.hpp"

namespace qprobe {
namespace {

constexpr double kShortTask = 0.3;  // seconds; it is not worth splitting
constexpr double kSecondsPerSplitSample =
    2e-5;                                   // more for each sample, since pricing the halves takes time too
constexpr double kMostMatrixBytes = 2e8;    // of one task, whatever splitting it costs
constexpr double kFreeSplit = 0.51;         // the most that the halves may cost on average,
constexpr double kSplitForIdleRanks = 0.7;  // and the dearer one where the other choice is to share a state
constexpr double kSecondsPerEnding = 3e-6;  // to lay it out and price it
constexpr double kShareForSearching = 0.02;

using Indices = std::vector<std::size_t>;

struct SignalBlock {
  Indices samples;
  Indices tuples;
};

// Operators of one kind have the same weights in the latest slot.
Indices latest_kinds(const Series& series, const std::vector<OperatorSpectrum>& spectra) {
  std::map<std::vector<double>, std::size_t> seen;
  Indices kinds(spectra.size());
  for (std::size_t op = 0; op < spectra.size() && !series.weak; ++op) {
    std::vector<double> marks = spectra[op].eigenvalues;
    marks.insert(marks.end(), {spectra[op].lowest, spectra[op].highest});
    for (const Setting& setting : series.settings) marks.push_back(setting.coupling(0, op));
    kinds[op] = seen.try_emplace(std::move(marks), seen.size()).first->second;
  }
  return kinds;
}

// Blocks of samples times tuples, each with one tree and one kind of latest operator.
std::vector<std::pair<const Tree*, SignalBlock>> joined(const Series& series, std::span<const Task> tasks,
                                                        const Indices& kinds) {
  // Trees are numbered as they come, since the order of their addresses differs between ranks.
  std::map<const Tree*, std::size_t> numbers;
  std::vector<const Tree*> trees;
  std::map<std::array<std::size_t, 3>, std::pair<std::span<const std::size_t>, Indices>> by_samples;
  for (const Task& task : tasks) {
    const auto [number, added] = numbers.try_emplace(task.tree, trees.size());
    if (added) trees.push_back(task.tree);
    for (const std::size_t tuple : task.tuples) {
      auto& [samples, tuples] =
          by_samples[{number->second, kinds[series.tuples(tuple, 0)], task.samples.front()}];
      samples = task.samples;
      tuples.push_back(tuple);
    }
  }
  std::map<std::pair<std::size_t, Indices>, Indices> by_tuples;
  for (auto& [key, block] : by_samples) {
    Indices& samples = by_tuples[{key[0], std::move(block.second)}];
    samples.insert(samples.end(), block.first.begin(), block.first.end());
  }
  std::vector<std::pair<const Tree*, SignalBlock>> blocks;
  blocks.reserve(by_tuples.size());
  for (auto& [key, samples] : by_tuples)
    blocks.emplace_back(trees[key.first], SignalBlock{std::move(samples), key.second});
  return blocks;
}

// The indices with the lower and the upper half of the values, unless all values are about equal.
template <class Value>
std::optional<std::array<Indices, 2>> halved(const Indices& indices, const Value& value) {
  std::vector<double> values(indices.size());
  std::ranges::transform(indices, values.begin(), value);
  std::ranges::sort(values);
  const double blur = 1e-9 * (std::abs(values.front()) + std::abs(values.back()));
  values.erase(
      std::unique(values.begin(), values.end(), [&](double low, double high) { return high - low <= blur; }),
      values.end());
  if (values.size() < 2) return std::nullopt;
  std::array<Indices, 2> halves;
  for (const std::size_t index : indices)
    halves[value(index) < values[values.size() / 2] ? 0 : 1].push_back(index);
  return halves;
}

std::vector<std::array<SignalBlock, 2>> ways_to_split(const Series& series, const SignalBlock& block) {
  std::vector<std::array<SignalBlock, 2>> ways;
  for (std::size_t slot = series.slots(); slot-- > 0;) {
    if (const auto tuples = halved(
            block.tuples, [&](std::size_t tuple) { return static_cast<double>(series.tuples(tuple, slot)); }))
      ways.push_back({{{block.samples, (*tuples)[0]}, {block.samples, (*tuples)[1]}}});
    if (slot == 0) break;
    if (const auto samples = halved(block.samples, [&](std::size_t sample) {
          return series.times(sample, slot - 1) - series.times(sample, slot);
        }))
      ways.push_back({{{(*samples)[0], block.tuples}, {(*samples)[1], block.tuples}}});
  }
  return ways;
}

// The cuts that differ from `best` in one form, and before those the ones that cut all forms alike.
std::vector<GridChoices> other_cuts(const GridChoices& best, const std::vector<StringForm>& forms) {
  std::vector<GridChoices> others;
  const std::size_t longest = std::ranges::max(forms, {}, &StringForm::size).size();
  for (std::size_t changed = 0; changed <= (forms.size() > 1 ? forms.size() : 0); ++changed) {
    for (std::size_t code = 0; code < 4 * longest; ++code) {
      GridChoices choices = best;
      for (std::size_t form = 0; form < forms.size(); ++form) {
        if ((changed == 0 || changed == form + 1) && code / 4 < forms[form].size())
          choices.cuts[form] = {code / 4, code % 2 == 0, code % 4 < 2};
      }
      if (choices != best) others.push_back(std::move(choices));
    }
  }
  return others;
}

class GridTaskMaker {
 public:
  GridTaskMaker(const Plan& plan, const Schedule& schedule, const Task& first, TaskList& list)
      : schedule_(schedule),
        series_(plan.experiment.series[first.series]),
        first_(first),
        list_(list),
        pricer_(plan, schedule),
        capacity_(schedule.request().memory / 2.0) {}

  void add(const Tree* tree, const SignalBlock& block, double idle_ranks) {
    first_.tree = tree;
    forms_ = string_weights(series_, task_of(block), schedule_.spectra()).forms;
    GridChoices choices{.samples_orbits = schedule_.request().symmetries.of_operators.size() > 1};
    for (const StringForm& form : forms_) choices.cuts.push_back({form.size() / 2});
    split(block, choices, idle_ranks);
  }

 private:
  Task task_of(const SignalBlock& block) const {
    return {first_.series, block.samples, block.tuples, first_.tree, first_.number};
  }

  GridCost price(GridPatterns& patterns, const GridChoices& choices) {
    GridLayout layout(patterns, forms_, choices.cuts);
    return pricer_.price(layout, choices);
  }

  // Takes the best single change until none helps, or the search has taken its share of the time.
  GridCost improve(const SignalBlock& block, GridChoices& best) {
    GridPatterns patterns(series_, task_of(block));
    GridCost cost = price(patterns, best);
    double spent = 0.0;
    for (bool improved = !forms_.empty(); std::exchange(improved, false);) {
      std::vector<GridChoices> others(2, best);
      others[0].stores_series = !best.stores_series;
      others[1].samples_orbits =
          !best.samples_orbits && schedule_.request().symmetries.of_operators.size() > 1;
      std::ranges::move(other_cuts(best, forms_), std::back_inserter(others));
      const double usual = GridLayout::size(patterns, forms_, best.cuts);
      for (const GridChoices& choices : others) {
        if (spent > std::min(kShareForSearching * cost.seconds(capacity_), 1.0)) return cost;
        const double size = GridLayout::size(patterns, forms_, choices.cuts);
        spent += kSecondsPerEnding * (static_cast<double>(block.samples.size()) / 100.0 + 10.0);
        if (size > 4.0 * usual + 200.0) continue;
        spent += kSecondsPerEnding * size;
        GridCost other = price(patterns, choices);
        if (!(other.seconds(capacity_) < 0.98 * cost.seconds(capacity_))) continue;
        cost = std::move(other);
        best = choices;
        improved = true;
      }
    }
    return cost;
  }

  void split(const SignalBlock& block, GridChoices choices, double idle_ranks) {
    const GridCost cost = improve(block, choices);
    const double whole = cost.seconds(capacity_);
    const bool too_large =
        cost.matrix_bytes >
        std::min(kMostMatrixBytes, capacity_ / schedule_.request().ranks / schedule_.request().workers / 2.0);
    std::optional<std::array<SignalBlock, 2>> best;
    double least = too_large ? HUGE_VAL : (idle_ranks > 1.0 ? kSplitForIdleRanks : kFreeSplit) * whole;
    const bool is_long =
        whole > kShortTask + kSecondsPerSplitSample * static_cast<double>(block.samples.size());
    for (auto& halves :
         too_large || is_long ? ways_to_split(series_, block) : std::vector<std::array<SignalBlock, 2>>()) {
      std::array<double, 2> seconds{};
      double bytes = 0.0;
      for (std::size_t i = 0; i < 2; ++i) {
        GridPatterns patterns(series_, task_of(halves[i]));
        const GridCost half = price(patterns, choices);
        seconds[i] = half.seconds(capacity_);
        bytes = std::max(bytes, half.matrix_bytes);
      }
      const double each =
          idle_ranks > 1.0 ? std::max(seconds[0], seconds[1]) : (seconds[0] + seconds[1]) / 2.0;
      if (each >= least || (too_large && bytes > 0.9 * cost.matrix_bytes)) continue;
      least = each;
      best = std::move(halves);
    }
    if (best) {
      for (const SignalBlock& half : *best) split(half, choices, idle_ranks / 2.0);
      return;
    }
    Task& task = list_.tasks.emplace_back(first_);
    task.samples = list_.indices.emplace_back(block.samples);
    task.tuples = list_.indices.emplace_back(block.tuples);
    task.choices = list_.indices.emplace_back(choices.encoded());
  }

  const Schedule& schedule_;
  const Series& series_;
  Task first_;  // of the series, but with the tree of the block at hand
  TaskList& list_;
  GridPricer pricer_;
  double capacity_;
  std::vector<StringForm> forms_;  // of the block at hand
};

}  // namespace

void add_grid_tasks(const Plan& plan, const Schedule& schedule, std::span<const Task> tasks, TaskList& list) {
  const Series& series = plan.experiment.series[tasks.front().series];
  const auto blocks = joined(series, tasks, latest_kinds(series, schedule.spectra()));
  // A thermal state has vectors enough for all ranks.
  const double ranks = plan.state.kind == StateRequest::Kind::Thermal
                           ? 1.0
                           : schedule.request().ranks * schedule.request().workers;
  GridTaskMaker maker(plan, schedule, tasks.front(), list);
  for (const auto& [tree, block] : blocks) maker.add(tree, block, ranks / static_cast<double>(blocks.size()));
}

}  // namespace qprobe
