#include "run/worker.hpp"

#include <fmt/core.h>

#include <cmath>
#include <utility>

namespace qprobe {
namespace {

constexpr double kReportInterval = 0.5;  // seconds

}  // namespace

Worker::Worker(GroupContext& group, const SweepContext& sweep, Dispatcher& dispatcher, int group_index,
               SharedPrefix&& prefix, std::function<void()> heartbeat)
    : group_(group),
      sweep_(sweep),
      dispatcher_(dispatcher),
      group_index_(group_index),
      heartbeat_(std::move(heartbeat)),
      timer_(group.hilbert.comm(), sweep.options, sweep.job, prefix.since_saved),
      dynamics_(group, sweep.schedule, sweep.ensemble, sweep.folder.states(), sweep.slice_seconds()),
      branches_(dynamics_, sweep.limits) {
  if (rank_in(group.hilbert.comm()) == 0)
    journal_.emplace(sweep.folder.journal(sweep.attempt, group_index), group.plan.hash);
  for (const std::string& name : sweep.checkpoints) {
    const std::optional<std::uint64_t> number = unit_of_branch_file(name);
    if (const auto unit = number ? sweep.unit_named(*number) : std::nullopt) old_branch_files_[*unit] = name;
  }
  if (prefix.branches.empty()) return;
  dynamics_.set_member(sweep.members.first);
  for (auto& [history, branch] : prefix.branches) branches_.insert(history, std::move(branch));
  old_branch_files_.clear();
}

bool Worker::run() {
  bool finished = true;
  try {
    for (UnitRange range; (range = dispatcher_.next(group_index_, signals_done_)).size() > 0;) {
      for (std::uint64_t unit = range.first; unit < range.last; ++unit) run_unit(unit);
    }
  } catch (const Stopped&) {
    finished = false;
  }
  if (journal_) journal_->flush_to_disk();
  return finished;
}

void Worker::run_unit(std::uint64_t unit) {
  if (sweep_.member_of(unit) != dynamics_.member()) branches_.clear();
  dynamics_.set_member(sweep_.member_of(unit));
  unit_ = unit;
  if (unit == 0) superseded_.insert(sweep_.folder.checkpoints() / branch_file(0));  // of the shared prefix
  if (are_saved(task().samples)) return;
  restore_branches();
  const Engine& engine = schedule().engine_of(task());
  std::unique_ptr<TaskRunner>& runner = runners_[&engine];
  if (!runner) runner = engine.start(*this);
  runner->run(group_.plan.experiment.series[task().series], task());
  group_.trim_actions();
}

bool Worker::is_journalled(const Task& task, std::span<const std::size_t> samples) const {
  return covers(sweep_.journalled, group_.plan.experiment, task, dynamics_.member(), samples);
}

void Worker::record(std::vector<SignalValue> values) {
  if (!journal_) return;
  for (const SignalValue& value : values) {
    if (!std::isfinite(value.mean + value.square))
      throw ConvergenceError("a signal overflowed; rescale the Hamiltonian and the operators");
  }
  journal_->append({static_cast<std::uint32_t>(task().series), static_cast<std::uint32_t>(dynamics_.member()),
                    std::move(values)});
}

// Branches carry their own histories, so the last checkpoint at or before this unit can only help.
void Worker::restore_branches() {
  const auto after = old_branch_files_.upper_bound(unit_);
  if (after == old_branch_files_.begin()) return;
  const auto& [unit, name] = *std::prev(after);
  if (restored_ == unit || sweep_.member_of(unit) != dynamics_.member()) return;
  if (unit != unit_ && !branches_.entries().empty()) return;
  restored_ = unit;
  branches_.clear();
  load_branches(branches_, group_.hilbert, sweep_.folder.checkpoints() / name);
  const Task& of_file = sweep_.task_of(unit);
  if (unit == unit_ || is_journalled(of_file, of_file.samples))
    superseded_.insert(sweep_.folder.checkpoints() / name);
}

std::filesystem::path Worker::path_of(const TaskCheckpoint& checkpoint) const {
  return sweep_.folder.checkpoints() / fmt::format("{}-{}-{}.kets", schedule().engine_of(task()).name(),
                                                   sweep_.name_of(unit_), checkpoint.part);
}

bool Worker::restore(const TaskCheckpoint& checkpoint) {
  const std::filesystem::path path = path_of(checkpoint);
  if (!std::ranges::binary_search(sweep_.checkpoints, path.filename().string())) return false;
  superseded_.insert(path);
  return Snapshot::load(group_.hilbert, path, checkpoint.transfer);
}

void Worker::finish(double signals) {
  signals_done_ += signals;
  pause(0.0, {});
}

void Worker::pause(double signals, const TaskCheckpoint& checkpoint) {
  if (since_report_.seconds() > kReportInterval) {
    dispatcher_.report(group_index_, signals_done_ + signals);
    since_report_ = {};
  }
  heartbeat_();
  if (!timer_.checkpoint_due()) return;
  if (journal_) journal_->flush_to_disk();
  const std::filesystem::path path = sweep_.folder.checkpoints() / branch_file(sweep_.name_of(unit_));
  std::set<std::filesystem::path> current{path};
  save_branches(branches_, group_.hilbert, path);
  if (checkpoint.transfer)
    Snapshot::save(group_.hilbert, *current.insert(path_of(checkpoint)).first, checkpoint.transfer);
  for (const std::filesystem::path& old : std::exchange(superseded_, current)) {
    std::error_code ignored;
    if (journal_ && !current.contains(old)) std::filesystem::remove(old, ignored);
  }
  timer_.saved();
}

}  // namespace qprobe
