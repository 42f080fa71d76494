#include "engines/branching/common_branches.hpp"

#include "engines/engine.hpp"
#include "engines/initial_state/sizes.hpp"

namespace qprobe {
namespace {

constexpr double kProductsPerHandover = 20.0;  // what copying a vector to every group may cost

using BranchSet = std::map<std::pair<History, double>, bool>;  // whether each is an ancestor

BranchSet first_branches(const Plan& plan, const Schedule& schedule, std::span<const Task> tasks,
                         std::size_t capacity) {
  BranchSet branches;
  for (const Task& task : tasks.first(std::min(tasks.size(), capacity))) {
    const Series& series = plan.experiment.series[task.series];
    if (!schedule.engine_of(task).evolves_trees()) break;
    BranchSet more = branches;
    for (std::size_t branch = 0; branch < task.tree->branches(); ++branch) {
      const History history = history_of(series, task, branch);
      if (!is_leaf(history, task)) more.try_emplace({history, series.times(task.samples.front(), 0)}, false);
      for (auto kick = history.begin(); kick != history.end(); ++kick)
        more[{{history.begin(), kick}, kick->time}] = true;
    }
    if (more.size() > capacity) break;
    branches = std::move(more);
  }
  return branches;
}

}  // namespace

std::vector<TimedBranch> common_branches(const Plan& plan, const Schedule& schedule,
                                         const std::vector<std::span<const Task>>& stretches,
                                         std::size_t capacity) {
  BranchSet common = first_branches(plan, schedule, stretches.front(), capacity);
  for (auto stretch = stretches.begin() + 1; stretch != stretches.end() && !common.empty(); ++stretch) {
    const BranchSet own = first_branches(plan, schedule, *stretch, capacity);
    std::erase_if(common, [&](const auto& branch) { return !own.contains(branch.first); });
  }
  std::vector<TimedBranch> branches;
  double saved = 0.0;
  for (const auto& [place, ancestor] : common) {
    const auto& [history, time] = place;
    const bool continues = !branches.empty() && branches.back().history == history;
    const double from = continues ? branches.back().time : history.empty() ? 0.0 : history.back().time;
    if (!history.empty() || !is_stationary(plan)) saved += std::abs(time - from);
    branches.push_back({history, time, ancestor});
  }
  if (saved * energy_scale(plan.hamiltonian) < kProductsPerHandover * static_cast<double>(branches.size()))
    return {};
  return branches;
}

}  // namespace qprobe
