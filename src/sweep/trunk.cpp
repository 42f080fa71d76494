#include "trunk.hpp"

#include <algorithm>

#include "branches.hpp"
#include "qprobe/layout/basis.hpp"
#include "qprobe/plan/common_branches.hpp"
#include "qprobe/plan/sizes.hpp"

namespace qprobe {

std::vector<Stop> trunk_of(const Plan& plan, const SweepContext& context, const Placement& placement) {
  const auto is_later = [](const std::string& name) { return unit_of_branch_file(name).value_or(0) > 0; };
  const bool under_way = context.journalled.count() > 0 || std::ranges::any_of(context.checkpoints, is_later);
  const bool spreads = dimension(plan.space, plan.charges, typical_charge(plan)) >=
                       2.0 * kLeastShare * placement.ranks_per_state;
  const auto groups = std::min<std::uint64_t>(placement.groups, context.tasks.size());
  if (under_way || !spreads || groups < 2 || context.members.size() != 1) return {};
  std::vector<std::span<const Task>> stretches;
  for (std::uint64_t group = 0; group < groups; ++group) {
    const UnitRange tasks = part_of(context.tasks, group, groups);
    stretches.push_back(std::span(context.schedule.tasks()).subspan(tasks.first, tasks.size()));
  }
  return common_branches(plan, context.options.engine, stretches, context.room.capacity);
}

bool save_trunk(Workbench& bench, const SweepContext& context, const std::vector<Stop>& trunk) {
  const std::filesystem::path path = context.folder.checkpoints() / branch_file(0);
  BranchMatter matter(bench, context.schedule, context.ensemble, context.folder.states(), context.options);
  matter.member = context.members.first;
  Branches branches(matter, context.room);
  load_branches(branches, bench.hilbert, path);
  Pacer pacer(bench.hilbert.comm(), context.options, context.job);
  matter.rest = [&](double) {
    if (!pacer.checkpoint_due()) return;
    save_branches(branches, path);
    pacer.saved();
  };
  try {
    for (const Stop& stop : trunk) branches.visit(stop);
  } catch (const Stopped&) {
    return false;
  }
  try {
    save_branches(branches, path);
  } catch (const StorageError& error) {
    // A sweep that is over before its first checkpoint needs no room for vectors.
    if (rank_in(bench.hilbert.comm()) == 0)
      context.options.warn(std::string("each group evolves the shared branches anew: ") + error.what());
  }
  return true;
}

}  // namespace qprobe
