#include "run/shared_prefix.hpp"

#include <algorithm>

#include "basis/basis.hpp"
#include "engines/branching/common_branches.hpp"
#include "engines/initial_state/sizes.hpp"
#include "hilbert/regroup.hpp"

namespace qprobe {

std::vector<TimedBranch> shared_prefix_of(const Plan& plan, const SweepContext& context,
                                          const Placement& placement) {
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
  return common_branches(plan, context.schedule, stretches, context.limits.capacity);
}

SharedPrefix evolve_shared_prefix(GroupContext& whole, GroupContext& group, const SweepContext& context,
                                  const std::vector<TimedBranch>& wanted) {
  const std::filesystem::path path = context.folder.checkpoints() / branch_file(0);
  KetDynamics dynamics(whole, context.schedule, context.ensemble, context.folder.states(),
                       context.slice_seconds());
  dynamics.set_member(context.members.first);
  Branches branches(dynamics, context.limits);
  load_branches(branches, whole.hilbert, path);
  CheckpointTimer timer(whole.hilbert.comm(), context.options, context.job);
  const auto save = [&] {
    save_branches(branches, whole.hilbert, path);
    timer.saved();
  };
  dynamics.pause = [&](double) {
    if (timer.checkpoint_due()) save();
  };
  for (const TimedBranch& branch : wanted) branches.visit(branch);
  // After a kill from now on, each group would repeat the unsaved part on its own.
  const double slowdown =
      static_cast<double>(ranks_in(whole.hilbert.comm())) / ranks_in(group.hilbert.comm());
  if (maximum(whole.hilbert.comm(), slowdown * timer.since_saved().seconds()) >=
      context.options.checkpoint_interval)
    save();

  SharedPrefix prefix{.since_saved = timer.since_saved()};
  for (const auto& [history, branch] : branches.entries()) {
    whole.hilbert.release_memory();
    const Ket shared = std::move(branch->vector);
    prefix.branches.emplace_back(
        history, Branches::Branch{regrouped(shared, group.hilbert), branch->time, branch->ancestor});
  }
  group.propagator.adopt_energy_ranges(whole.propagator);
  return prefix;
}

}  // namespace qprobe
