#include "worker.hpp"

#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "fast_engine.hpp"
#include "qprobe/matter/ket_file.hpp"

namespace qprobe {
namespace {

constexpr double kReportInterval = 0.5;

}  // namespace

Worker::Worker(Workbench& bench, const SweepContext& context, Dispatcher& dispatcher, int group,
               Trunk&& trunk, std::function<void()> heartbeat)
    : bench_(bench),
      context_(context),
      dispatcher_(dispatcher),
      heartbeat_(std::move(heartbeat)),
      pacer_(bench.hilbert.comm(), context.options, context.job, trunk.since_saved),
      matter_(bench, context.schedule, context.ensemble, context.folder.states(), context.options),
      branches_(matter_, context.room),
      weights_(context.schedule.spectra()) {
  if (rank_in(bench.hilbert.comm()) == 0)
    journal_.emplace(context.folder.journal(context.attempt, group), bench.plan.hash);
  for (const std::string& name : context.checkpoints) {
    if (const std::optional<std::uint64_t> unit = unit_of_branch_file(name)) old_branch_files_[*unit] = name;
  }
  if (trunk.branches.empty()) return;
  matter_.set_member(context.members.first);
  for (auto& [history, branch] : trunk.branches) branches_.insert(history, std::move(branch));
  old_branch_files_.clear();
}

bool Worker::run() {
  bool finished = true;
  try {
    for (UnitRange range; (range = dispatcher_.next(signals_done_)).size() > 0;) {
      for (std::uint64_t unit = range.first; unit < range.last; ++unit) run_unit(unit);
    }
  } catch (const Stopped&) {
    finished = false;
  }
  if (journal_) journal_->flush_to_disk();
  return finished;
}

void Worker::run_unit(std::uint64_t unit) {
  if (context_.member_of(unit) != matter_.member()) {
    branches_.clear();
    latest_shown_ = -HUGE_VAL;
  }
  matter_.set_member(context_.member_of(unit));
  unit_ = unit;
  if (unit == 0) superseded_.insert(context_.folder.checkpoints() / branch_file(0));  // the trunk's, if any
  const Task& task = context_.task_of(unit);
  if (is_journalled(task, task.samples)) return;
  restore_branches();
  const Series& series = bench_.plan.experiment.series[task.series];
  if (runs_fast(bench_.plan, series, context_.options.engine)) {
    run_fast(series, task);
  } else {
    run_joint(series, task);
  }
  bench_.trim_actions();
}

void Worker::run_fast(const Series& series, const Task& task) {
  FastTask fast(bench_, context_.schedule, task, weights_);
  const double signals_per_sample = static_cast<double>(task.signals()) / task.samples.size();
  matter_.rest = [this, signals_per_sample](double fraction) { pause(fraction * signals_per_sample); };
  for (const std::size_t& sample : task.samples) {
    if (is_journalled(task, {&sample, 1})) continue;
    std::vector<const Ket*> kets;
    const std::vector<Branches::Handle> tree =
        branches_.tree_at(series, task, task.samples.subspan(&sample - task.samples.data()));
    kets.reserve(tree.size());
    for (const Branches::Handle& branch : tree) kets.push_back(&branch->vector);
    if (sample == task.samples.back() && tree.front()->time > latest_shown_) {
      latest_shown_ = tree.front()->time;
      for (std::size_t i = 0; i < kets.size(); ++i) matter_.show(*kets[i], history_of(series, task, i));
    }
    record(task, fast.signals(sample, kets));
    signals_done_ += signals_per_sample;
    pause(0.0);
  }
}

void Worker::run_joint(const Series& series, const Task& task) {
  matter_.rest = [this](double) { pause(0.0); };
  if (const std::optional<Circuit>& circuit = bench_.plan.circuit) {
    integrate(*circuit, 0, task.signals(), [&](std::size_t sample, std::span<const double> means) {
      std::vector<SignalValue> values;
      for (const std::size_t setting : task.tree->settings)
        values.push_back({signal_index(series, sample, 0, setting), means[setting]});
      record(task, std::move(values));
    });
    return;
  }
  if (series.window) return run_settings(task, task.samples[0], task.tuples[0], task.tree->settings);
  for (const std::size_t sample : task.samples) {
    for (const std::size_t tuple : task.tuples) {
      for (const std::size_t& setting : task.tree->settings) {
        const std::size_t index = signal_index(series, sample, tuple, setting);
        if (!context_.journalled.contains(task.series, matter_.member(), index))
          run_settings(task, sample, tuple, {&setting, 1});
      }
    }
  }
}

// The settings differ only in their readout, so one evolution serves them all.
void Worker::run_settings(const Task& task, std::size_t sample, std::size_t tuple,
                          std::span<const std::size_t> settings) {
  const Series& series = bench_.plan.experiment.series[task.series];
  Circuit circuit = circuit_of(series, sample, tuple, settings.front());
  for (const std::size_t setting : settings.subspan(1))
    circuit.readouts.push_back(series.settings[setting].readout);
  const auto on_read = [&](std::size_t, std::span<const double> read) {
    std::vector<SignalValue> values;
    values.reserve(settings.size());
    for (std::size_t i = 0; i < settings.size(); ++i)
      values.push_back(
          {signal_index(series, sample, tuple, settings[i]), read[i], circuit.read_matter ? read[1] : 1.0});
    record(task, std::move(values));
  };
  integrate(circuit, signal_index(series, sample, tuple, settings.front()),
            static_cast<double>(settings.size()), on_read);
}

void Worker::integrate(const Circuit& circuit, std::size_t name, double signals,
                       const std::function<void(std::size_t, std::span<const double>)>& on_read) {
  const std::string file = fmt::format("joint-{}-{}.kets", unit_, name);
  const std::filesystem::path path = context_.folder.checkpoints() / file;
  const double end = std::ranges::max(circuit.read_times);
  std::optional<SavedKets> saved;
  if (std::ranges::binary_search(context_.checkpoints, file)) saved = load_kets(bench_.hilbert, path);
  // A damaged journal may have lost readouts that the checkpoint is already past.
  const Task& task = context_.task_of(unit_);
  for (std::size_t read = 0; saved && bench_.plan.circuit && read < circuit.read_times.size(); ++read) {
    if (circuit.read_times[read] < saved->notes.at(0) && !is_journalled(task, {&read, 1})) saved.reset();
  }
  if (saved) superseded_.insert(path);
  JointState state = saved ? JointState{std::move(saved->kets), std::move(saved->notes)}
                           : start_circuit(circuit, branches_.unkicked_at(circuit.start)->vector);
  const auto between_steps = [&](const JointState& now) {
    const double fraction =
        end > circuit.start ? (now.cursor.front() - circuit.start) / (end - circuit.start) : 0.0;
    pause(signals * fraction, [&] {
      std::vector<const Ket*> kets;
      for (const Ket& component : now.components) kets.push_back(&component);
      save_kets(path, kets, now.cursor);
      return std::filesystem::path(path);
    });
  };
  run_circuit(bench_, circuit, std::move(state), {on_read, between_steps});
  signals_done_ += signals;
  pause(0.0);
}

bool Worker::is_journalled(const Task& task, std::span<const std::size_t> samples) const {
  const Series& series = bench_.plan.experiment.series[task.series];
  for (const std::size_t sample : samples) {
    for (const std::size_t tuple : task.tuples) {
      for (const std::size_t setting : task.tree->settings) {
        if (!context_.journalled.contains(task.series, matter_.member(),
                                          signal_index(series, sample, tuple, setting)))
          return false;
      }
    }
  }
  return true;
}

void Worker::record(const Task& task, std::vector<SignalValue> values) {
  if (!journal_) return;
  for (const SignalValue& value : values) {
    if (!std::isfinite(value.mean + value.square))
      throw ConvergenceError("a signal overflowed; rescale the Hamiltonian and the operators");
  }
  journal_->append({static_cast<std::uint32_t>(task.series), static_cast<std::uint32_t>(matter_.member()),
                    std::move(values)});
}

// Branches carry their own histories, so the last checkpoint at or before this unit can only help.
void Worker::restore_branches() {
  const auto after = old_branch_files_.upper_bound(unit_);
  if (after == old_branch_files_.begin()) return;
  const auto& [unit, name] = *std::prev(after);
  if (restored_ == unit || context_.member_of(unit) != matter_.member()) return;
  if (unit != unit_ && !branches_.entries().empty()) return;
  restored_ = unit;
  branches_.clear();
  load_branches(branches_, bench_.hilbert, context_.folder.checkpoints() / name);
  const Task& task = context_.task_of(unit);
  if (unit == unit_ || is_journalled(task, task.samples))
    superseded_.insert(context_.folder.checkpoints() / name);
}

void Worker::pause(double signals_under_way, const std::function<std::filesystem::path()>& save_more) {
  if (since_report_.seconds() > kReportInterval) {
    dispatcher_.report(signals_done_ + signals_under_way);
    since_report_ = {};
  }
  heartbeat_();
  if (!pacer_.checkpoint_due()) return;
  if (journal_) journal_->flush_to_disk();
  const std::filesystem::path path = context_.folder.checkpoints() / branch_file(unit_);
  std::set<std::filesystem::path> current{path};
  save_branches(branches_, path);
  if (save_more) current.insert(save_more());
  for (const std::filesystem::path& old : std::exchange(superseded_, current)) {
    std::error_code ignored;
    if (journal_ && !current.contains(old)) std::filesystem::remove(old, ignored);
  }
  pacer_.saved();
}

}  // namespace qprobe
