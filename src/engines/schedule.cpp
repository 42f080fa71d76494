#include "engines/schedule.hpp"

#include <fmt/core.h>

#include <utility>

#include "base/errors.hpp"
#include "base/heap_bytes.hpp"
#include "engines/engine.hpp"

namespace qprobe {

Schedule::Schedule(const Plan& plan, ScheduleRequest request)
    : plan_(plan), request_(std::move(request)), prices_(plan) {
  for (std::size_t op = 0; op < plan.operators.size(); ++op) spectra_.push_back(plan.spectrum(op));
  cut_tasks();
  keep_shard();
  left_out_ = EquivalentTuples(request_.symmetries.classes, list_);
  regroup();
}

void Schedule::cut_tasks() {
  const Engine* demanded = request_.demanded;
  for (std::size_t index = 0; index < plan_.experiment.series.size(); ++index) {
    const Series& series = plan_.experiment.series[index];
    const auto serves = [&](const Engine* engine) { return engine->obstacle(plan_, series).empty(); };
    if (demanded != nullptr && !serves(demanded)) {
      throw InputError(fmt::format("--engine {} needs {}; use --engine auto", demanded->name(),
                                   demanded->obstacle(plan_, series)),
                       "protocol.kind");
    }
    const Engine* first = *std::ranges::find_if(engines(), serves);  // one of them does
    const bool prefers = request_.preferred != nullptr && serves(request_.preferred);
    engines_.push_back(demanded != nullptr ? demanded : prefers ? request_.preferred : first);
    if (series.signal_count() > 0) first->add_tasks(plan_, index, spectra_, list_);
  }
}

// Eigenvectors are a choice within each degenerate level, so one shard must sum over all of them. Random
// vectors and batches of trajectories are the same everywhere, and are shared out when there are enough.
void Schedule::keep_shard() {
  std::vector<Task>& tasks = list_.tasks;
  const std::size_t random = plan_.batches() > 1 ? plan_.batches() : plan_.state.vectors;
  shares_vectors_ = random > 0 && (random % request_.shard.count == 0 || random > tasks.size());
  if (!shares_vectors_) {
    const UnitRange kept = part_of({0, tasks.size()}, request_.shard.index, request_.shard.count);
    tasks.resize(kept.last);
    tasks.erase(tasks.begin(), tasks.begin() + static_cast<std::ptrdiff_t>(kept.first));
  }
  for (Task& task : tasks) task.number = task_numbers_++;
}

void Schedule::regroup() {
  const auto regroups = [](const Engine* engine) { return engine->regroups(); };
  if (std::ranges::none_of(engines_, regroups)) return;
  const std::vector<Task> before = std::exchange(list_.tasks, {});
  for (std::size_t series = 0; series < engines_.size(); ++series) {
    const std::span<const Task> tasks = tasks_of_series(before, series);
    if (!tasks.empty()) engines_[series]->regroup(plan_, *this, tasks, list_);
  }
}

UnitRange Schedule::vectors(std::size_t count) const {
  if (!shares_vectors_) return {0, count};
  const std::size_t together = plan_.batches() > 1 ? count / plan_.batches() : 1;
  const UnitRange share = part_of({0, count / together}, request_.shard.index, request_.shard.count);
  return {share.first * together, share.last * together};
}

bool Schedule::is_covered(const Coverage& coverage, std::size_t vectors) const {
  const UnitRange share = this->vectors(vectors);
  for (std::size_t vector = share.first; vector < share.last; ++vector) {
    const auto is_done = [&](const Task& task) {
      return covers(coverage, plan_.experiment, task, vector, task.samples);
    };
    if (!std::ranges::all_of(tasks(), is_done)) return false;
  }
  return true;
}

std::span<const Task> tasks_of_series(std::span<const Task> tasks, std::size_t series) {
  return {std::ranges::lower_bound(tasks, series, {}, &Task::series),
          std::ranges::upper_bound(tasks, series, {}, &Task::series)};
}

bool covers(const Coverage& coverage, const Experiment& experiment, const Task& task, std::size_t vector,
            std::span<const std::size_t> samples) {
  const Series& series = experiment.series[task.series];
  for (const std::size_t sample : samples) {
    for (const std::size_t tuple : task.tuples) {
      for (const std::size_t setting : task.tree->settings) {
        if (!coverage.contains(task.series, vector, signal_index(series, sample, tuple, setting)))
          return false;
      }
    }
  }
  return true;
}

double Schedule::bytes() const {
  double bytes = heap_bytes(list_.tasks) + left_out_.bytes();
  for (const std::vector<std::size_t>& indices : list_.indices) bytes += heap_bytes(indices);
  for (const std::vector<Tree>& trees : list_.trees) {
    bytes += heap_bytes(trees);
    for (const Tree& tree : trees) {
      bytes += heap_bytes(tree.settings) + heap_bytes(tree.functions);
      for (const std::vector<KickFunction>& functions : tree.functions) bytes += heap_bytes(functions);
    }
  }
  return bytes;
}

}  // namespace qprobe
