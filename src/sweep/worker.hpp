// One group of ranks at work: it takes units from the dispatcher, simulates them, journals their
// signals and keeps a checkpoint. Collective on the group.
#pragma once

#include <cmath>
#include <set>

#include "branches.hpp"
#include "context.hpp"
#include "probe_weights.hpp"
#include "qprobe/sweep/joint_engine.hpp"
#include "trunk.hpp"

namespace qprobe {

class Worker {
 public:
  // `heartbeat` is called between steps, however small the products are.
  Worker(Workbench& bench, const SweepContext& context, Dispatcher& dispatcher, int group, Trunk&& trunk,
         std::function<void()> heartbeat);

  // False if it stopped early.
  bool run();

 private:
  void run_unit(std::uint64_t unit);
  void run_fast(const Series& series, const Task& task);
  void run_joint(const Series& series, const Task& task);
  void run_settings(const Task& task, std::size_t sample, std::size_t tuple,
                    std::span<const std::size_t> settings);
  void integrate(const Circuit& circuit, std::size_t name, double signals,
                 const std::function<void(std::size_t, std::span<const double>)>& on_read);
  bool is_journalled(const Task& task, std::span<const std::size_t> samples) const;
  void record(const Task& task, std::vector<SignalValue> values);
  void restore_branches();
  void pause(double signals_under_way, const std::function<std::filesystem::path()>& save_more = {});

  Workbench& bench_;
  const SweepContext& context_;
  Dispatcher& dispatcher_;
  std::function<void()> heartbeat_;
  Pacer pacer_;
  BranchMatter matter_;
  Branches branches_;
  ProbeWeights weights_;
  std::optional<JournalWriter> journal_;  // on the group's first rank

  std::uint64_t unit_ = 0;
  double signals_done_ = 0.0;
  Stopwatch since_report_;
  std::map<std::uint64_t, std::string> old_branch_files_;  // by unit
  std::optional<std::uint64_t> restored_;
  std::set<std::filesystem::path> superseded_;  // checkpoints that the next one makes useless
  double latest_shown_ = -HUGE_VAL;  // the latest readout of this member that the watch on bosons has seen
};

}  // namespace qprobe
