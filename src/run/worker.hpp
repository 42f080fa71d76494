// One group of ranks at work: it takes units from the dispatcher, has the engines run them, journals their
// signals and keeps the checkpoints. Collective on the group.
#pragma once

#include <map>
#include <optional>
#include <set>

#include "engines/engine.hpp"
#include "run/dispatcher.hpp"
#include "run/shared_prefix.hpp"

namespace qprobe {

class Worker final : private TaskContext {
 public:
  // `heartbeat` is called between steps, however small the products are.
  Worker(GroupContext& group, const SweepContext& sweep, Dispatcher& dispatcher, int group_index,
         SharedPrefix&& prefix, std::function<void()> heartbeat);

  // False if it stopped early.
  bool run();

 private:
  GroupContext& group() override { return group_; }
  const Schedule& schedule() const override { return sweep_.schedule; }
  KetDynamics& dynamics() override { return dynamics_; }
  Branches& branches() override { return branches_; }
  double eigenvalue() const override {
    return sweep_.ensemble.at(dynamics_.member()).eigenvalue.value_or(kNaN);
  }
  double weight() const override { return sweep_.ensemble.at(dynamics_.member()).weight; }
  bool is_saved(std::size_t signal) const override {
    return sweep_.journalled.contains(task().series, dynamics_.member(), signal);
  }
  bool are_saved(std::span<const std::size_t> samples) const override {
    return is_journalled(task(), samples);
  }
  void record(std::vector<SignalValue> values) override;
  void pause(double signals, const TaskCheckpoint& checkpoint) override;
  void finish(double signals) override;
  bool restore(const TaskCheckpoint& checkpoint) override;

  const Task& task() const { return sweep_.task_of(unit_); }
  void run_unit(std::uint64_t unit);
  bool is_journalled(const Task& task, std::span<const std::size_t> samples) const;
  void restore_branches();
  std::filesystem::path path_of(const TaskCheckpoint& checkpoint) const;

  GroupContext& group_;
  const SweepContext& sweep_;
  Dispatcher& dispatcher_;
  int group_index_;
  std::function<void()> heartbeat_;
  CheckpointTimer timer_;
  KetDynamics dynamics_;
  Branches branches_;
  std::map<const Engine*, std::unique_ptr<TaskRunner>> runners_;
  std::optional<JournalWriter> journal_;  // on the group's first rank
  std::uint64_t unit_ = 0;
  double signals_done_ = 0.0;
  Stopwatch since_report_;
  std::map<std::uint64_t, std::string> old_branch_files_;  // by unit
  std::optional<std::uint64_t> restored_;                  // the unit of the last one that was loaded
  std::set<std::filesystem::path> superseded_;             // checkpoints that the next one makes useless
};

}  // namespace qprobe
