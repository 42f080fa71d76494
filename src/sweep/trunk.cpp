#include "trunk.hpp"

#include <algorithm>

#include "qprobe/layout/basis.hpp"
#include "qprobe/matter/regroup.hpp"
#include "qprobe/plan/common_branches.hpp"
#include "qprobe/plan/sizes.hpp"

namespace qprobe {

std::vector<Stop> trunk_stops(const Plan& plan, const SweepContext& context, const Placement& placement) {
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

Trunk grow_trunk(Workbench& whole, Workbench& group, const SweepContext& context,
                 const std::vector<Stop>& stops) {
  const std::filesystem::path path = context.folder.checkpoints() / branch_file(0);
  BranchMatter matter(whole, context.schedule, context.ensemble, context.folder.states(), context.options);
  matter.set_member(context.members.first);
  Branches branches(matter, context.room);
  load_branches(branches, whole.hilbert, path);
  Pacer pacer(whole.hilbert.comm(), context.options, context.job);
  const auto save = [&] {
    save_branches(branches, path);
    pacer.saved();
  };
  matter.rest = [&](double) {
    if (pacer.checkpoint_due()) save();
  };
  for (const Stop& stop : stops) branches.visit(stop);
  // After a kill from now on, each group would repeat the unsaved part on its own.
  const double slowdown =
      static_cast<double>(ranks_in(whole.hilbert.comm())) / ranks_in(group.hilbert.comm());
  if (maximum(whole.hilbert.comm(), slowdown * pacer.since_saved().seconds()) >=
      context.options.checkpoint_interval)
    save();

  Trunk trunk{.since_saved = pacer.since_saved()};
  for (const auto& [history, branch] : branches.entries()) {
    whole.hilbert.release_memory();
    const Ket shared = std::move(branch->vector);
    trunk.branches.emplace_back(
        history, Branches::Branch{regrouped(shared, group.hilbert), branch->time, branch->ancestor});
  }
  group.propagator.adopt_energy_ranges(whole.propagator);
  return trunk;
}

}  // namespace qprobe
