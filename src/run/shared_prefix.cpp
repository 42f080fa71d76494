#include "run/shared_prefix.hpp"

#include <algorithm>

#include "basis/basis.hpp"
#include "engines/engine.hpp"
#include "engines/initial_state/sizes.hpp"
#include "hilbert/regroup.hpp"

namespace qprobe {
namespace {

constexpr double kProductsPerHandover = 20.0;  // what copying a ket to every group costs, in H.v

using BranchSet = std::map<std::pair<History, double>, bool>;  // whether each is an ancestor

// The branches of a group's first tasks, for as long as a cache of `capacity` branches would drop none.
BranchSet first_branches(const Plan& plan, const Schedule& schedule, std::span<const Task> tasks,
                         std::size_t capacity) {
  BranchSet branches;
  for (const Task& task : tasks.first(std::min(tasks.size(), capacity))) {
    const Series& series = plan.experiment.series[task.series];
    if (!schedule.engine_of(task).evolves_trees()) break;
    BranchSet more = branches;
    for (std::size_t branch = 0; branch < task.tree->evolved(); ++branch) {
      const History history = history_of(series, task, task.tree->branch(branch));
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
                                         const std::vector<std::span<const Task>>& ranges,
                                         std::size_t capacity) {
  BranchSet common = first_branches(plan, schedule, ranges.front(), capacity);
  for (auto range = ranges.begin() + 1; range != ranges.end() && !common.empty(); ++range) {
    const BranchSet own = first_branches(plan, schedule, *range, capacity);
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

std::vector<TimedBranch> shared_prefix_of(const Plan& plan, const SweepContext& context,
                                          const Placement& placement) {
  const auto is_later = [](const std::string& name) { return unit_of_branch_file(name).value_or(0) > 0; };
  const bool under_way = context.journalled.count() > 0 || std::ranges::any_of(context.checkpoints, is_later);
  const bool spreads = dimension(plan.space, plan.charges, typical_charge(plan)) >=
                       2.0 * kLeastShare * placement.ranks_per_state;
  const auto groups = std::min<std::uint64_t>(placement.groups, context.tasks());
  if (under_way || !spreads || groups < 2 || context.members.size() != 1) return {};
  std::vector<std::span<const Task>> ranges;
  for (std::uint64_t group = 0; group < groups; ++group) {
    const UnitRange tasks = part_of({0, context.tasks()}, group, groups);
    ranges.push_back(std::span(context.schedule.tasks()).subspan(tasks.first, tasks.size()));
  }
  return common_branches(plan, context.schedule, ranges, context.limits.capacity);
}

SharedPrefix evolve_shared_prefix(GroupContext& all_ranks, GroupContext& group, const SweepContext& context,
                                  const std::vector<TimedBranch>& wanted) {
  const std::filesystem::path path = context.folder.checkpoints() / branch_file(0);
  KetDynamics dynamics(all_ranks, context.schedule, context.ensemble, context.folder.states(),
                       context.slice_seconds());
  dynamics.set_member(context.members.first);
  Branches branches(dynamics, context.limits);
  load_branches(branches, all_ranks.hilbert, path);
  CheckpointTimer timer(all_ranks.hilbert.comm(), context.options, context.job);
  const auto save = [&] {
    save_branches(branches, all_ranks.hilbert, path);
    timer.saved();
  };
  dynamics.pause = [&](double) {
    if (timer.checkpoint_due()) save();
  };
  for (const TimedBranch& branch : wanted) branches.visit(branch);
  // After a kill from now on, each group would repeat the unsaved part on its own.
  const double slowdown =
      static_cast<double>(ranks_in(all_ranks.hilbert.comm())) / ranks_in(group.hilbert.comm());
  if (maximum(all_ranks.hilbert.comm(), slowdown * timer.since_saved().seconds()) >=
      context.options.checkpoint_interval)
    save();

  SharedPrefix prefix{.since_saved = timer.since_saved()};
  for (const auto& [history, branch] : branches.entries()) {
    all_ranks.hilbert.release_memory();
    const Ket shared = std::move(branch->vector);
    prefix.branches.emplace_back(
        history, Branches::Branch{regrouped(shared, group.hilbert), branch->time, branch->ancestor});
  }
  group.propagator.adopt_energy_ranges(all_ranks.propagator);
  return prefix;
}

}  // namespace qprobe
