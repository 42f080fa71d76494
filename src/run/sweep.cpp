#include "run/sweep.hpp"

#include <fmt/core.h>

#include <memory>
#include <set>

#include "base/files.hpp"
#include "base/quantities.hpp"
#include "base/threads.hpp"
#include "input/protocol_simulation.hpp"
#include "run/arrangement.hpp"
#include "run/machine.hpp"
#include "run/run_time.hpp"
#include "run/shared_prefix.hpp"
#include "run/sweep_output.hpp"
#include "run/thread_workers.hpp"
#include "run/worker.hpp"

namespace qprobe {
namespace {

constexpr double kBriefSweep = 0.5;  // seconds

// A failure in `step` may be one rank's alone. Unwinding would run collective destructors, and so hang.
template <class Step>
void abort_on_failure(MPI_Comm comm, const Step& step) {
  try {
    step();
  } catch (const std::exception& error) {
    if (ranks_in(comm) == 1) throw;
    abort_all(comm, error);
  }
}

class Sweep {
 public:
  Sweep(MPI_Comm comm, const Plan& plan, const SweepOptions& options)
      : comm_(comm),
        rank_(rank_in(comm)),
        root_(rank_ == 0),
        plan_(plan),
        options_(options),
        folder_(options.output) {
    options_.warn = [warn = options.warn,
                     said = std::make_shared<std::set<std::string>>()](const std::string& warning) {
      const std::scoped_lock lock(library_mutex());
      if (said->insert(warning).second) warn(warning);
    };
  }

  SweepOutcome run() {
    options_.threads = threads_per_rank(comm_, options_);
    const UseThreads threads(options_.threads);
    place();
    choose_scratch();
    on_first_rank(comm_, [&] {
      output_.emplace(plan_, options_);
      options_.on_claimed();
    });
    const SweepOutcome outcome = complete_output();
    const UseThreads reconstructing(threads_to_reconstruct(options_.threads, memory_));
    if (outcome != SweepOutcome::Stopped) on_first_rank(comm_, [&] { options_.on_complete(outcome); });
    return outcome;
  }

 private:
  SweepOutcome complete_output() {
    const SweepOutput::State state =
        broadcast_value(comm_, output_ ? output_->state() : SweepOutput::State{});
    if (state == SweepOutput::State::Complete) return SweepOutcome::AlreadyDone;
    try {
      prepare();
      if (state == SweepOutput::State::Unfinished) simulate();
      if (options_.reference && options_.shard.index == 0)
        add_reference(state == SweepOutput::State::Unfinished);
    } catch (const Stopped&) {
      return SweepOutcome::Stopped;
    }
    on_root([](const SweepOutput& output) { output.remove_work(); });
    all_ranks_.reset();
    schedule_.reset();
    return SweepOutcome::Done;
  }

  void on_root(const std::function<void(const SweepOutput&)>& step) {
    together(comm_, [&] {
      if (output_) step(*output_);
    });
  }

  void place() {
    const double memory = memory_ = memory_per_rank(comm_, options_);
    const double address_space = -maximum(comm_, -address_space_limit());
    together(comm_, [&] {
      Arrangement arrangement = arrange(plan_, options_, ranks_in(comm_), memory, address_space);
      schedule_ = std::move(arrangement.schedule);
      placement_ = std::move(arrangement.placement);
      if (!placement_.fits) throw too_large(placement_, plan_, memory);
    });
  }

  void choose_scratch() {
    const auto is_brief = [&] {
      const RunTime time = run_time(plan_, *schedule_, placement_);
      return time.initial_state + time.sweep < kBriefSweep;
    };
    if (options_.scratch.empty() || ranks_in(comm_) > 1 || !is_brief()) {
      options_.kept = nullptr;
      return;
    }
    options_.output = options_.scratch;
    options_.time_limit = HUGE_VAL;
    folder_ = WorkFolder(options_.output);
    unsynced_.emplace();
  }

  std::unique_ptr<GroupContext> context_on(MPI_Comm comm) const {
    auto group = std::make_unique<GroupContext>(comm, plan_, options_.uses_krylov);
    group->hilbert.set_warn(options_.warn);
    group->diagonaliser.set_policy(dense_policy(plan_, schedule_->prices(), placement_.dense));
    return group;
  }

  // The initial state's warnings, and one more if any attempt saw bosons at their top level. On rank 0.
  std::vector<std::string> state_warnings() const {
    std::vector<std::string> warnings = ensemble_.warnings;
    const auto is_mark = [](const std::string& name) { return name.starts_with(kTopLevelMark); };
    if (std::ranges::any_of(file_names(folder_.path()), is_mark))
      warnings.push_back(evolved_top_level_warning());
    return warnings;
  }

  void watch_top_level(GroupContext& group, int worker = 0) const {
    if (top_level_found_) return;
    group.top_level.start([this, worker, leads = rank_in(group.hilbert.comm()) == 0] {
      if (leads) write_atomically(folder_.path() / fmt::format("{}{}-{}", kTopLevelMark, rank_, worker), "");
    });
  }

  GroupContext& all_ranks(const char* stage) {
    if (!all_ranks_) all_ranks_ = context_on(comm_);
    if (root_) all_ranks_->hilbert.set_poll([this, stage] { options_.progress(stage, kNaN); });
    return *all_ranks_;
  }

  void prepare() {
    CheckpointTimer timer(comm_, options_, job_);
    try {
      ensemble_ = prepare_ensemble(
          all_ranks("initial state"), folder_.states(),
          {[&] { return timer.checkpoint_due(); }, [&] { timer.saved(); }}, [&](std::size_t members) {
            on_root([&](const SweepOutput& output) { output.drop_work_on_other_eigenvectors(members); });
          });
    } catch (const InputError&) {
      // A refused run leaves nothing that would stand in the way of the corrected one.
      if (output_ && folder_.next_attempt() == 0) output_->remove_work();
      throw;
    }
    const std::vector<std::string> warnings = root_ ? state_warnings() : std::vector<std::string>{};
    std::ranges::for_each(warnings, options_.warn);
    top_level_found_ = broadcast_value(comm_, std::ranges::any_of(warnings, is_top_level_warning));
  }

  void simulate() {
    const std::size_t members = ensemble_.members.size() * plan_.batches();
    SweepContext context{options_,
                         *schedule_,
                         ensemble_,
                         folder_,
                         job_,
                         schedule_->vectors(members),
                         Coverage(plan_.experiment, members)};
    context.limits = placement_.estimate.limits;
    std::size_t signals = 0;
    for (const Task& task : schedule_->tasks()) signals += task.signals() * context.members.size();
    on_root([&](const SweepOutput& output) {
      output.start_work(signals);
      output.read_coverage(context.journalled);
      context.attempt = folder_.next_attempt();
      context.checkpoints = file_names(folder_.checkpoints());
      options_.inform(
          fmt::format("{} in {}, on {}{}", plural(signals, "signal"), plural(context.units(), "unit"),
                      describe_layout(placement_.groups, placement_.ranks_per_state, placement_.threads,
                                      placement_.workers),
                      context.attempt > 0
                          ? fmt::format("; resuming with {} saved", format_count(context.journalled.count()))
                          : ""));
    });
    context.attempt = broadcast_value(comm_, context.attempt);
    broadcast(comm_, context.checkpoints);
    if (context.attempt > 0) broadcast_bytes(comm_, std::as_writable_bytes(context.journalled.words()));

    const bool stopped = work(context, static_cast<double>(signals));
    bool gathered = false;
    on_root([&](const SweepOutput& output) {
      const std::vector<std::string> warnings = state_warnings();
      std::ranges::for_each(warnings, options_.warn);
      gathered = output.gather(ensemble_, *schedule_, warnings);
      if (gathered || stopped) return;
      throw StorageError(
          fmt::format("the journals in {} lack signals that were computed; put the output on a file system "
                      "that all nodes share, and run the same command again",
                      folder_.path().string()));
    });
    if (!broadcast_value(comm_, gathered)) throw Stopped{};
  }

  // Gives up the context of all ranks for that of this rank's group.
  std::pair<std::unique_ptr<GroupContext>, SharedPrefix> group_context(MPI_Comm comm,
                                                                       const SweepContext& context) {
    watch_top_level(*all_ranks_);
    if (placement_.groups == 1) return {std::move(all_ranks_), SharedPrefix{}};
    const std::vector<TimedBranch> shared = shared_prefix_of(plan_, context, placement_);
    if (shared.empty()) all_ranks_.reset();  // first, or the Hamiltonian's terms would be held twice
    auto group = context_on(comm);
    watch_top_level(*group);
    SharedPrefix prefix;
    if (!shared.empty()) {
      abort_on_failure(comm_, [&] {
        prefix = evolve_shared_prefix(all_ranks("shared branches"), *group, context, shared);
      });
    }
    all_ranks_.reset();
    return {std::move(group), std::move(prefix)};
  }

  // How many units a group finishes in the time that another would need to evolve their ancestors anew. The
  // estimate leaves out matrix elements and may be far too high, hence the cap.
  std::uint64_t head_start() const {
    constexpr double kMost = 2.0;
    const CostEstimate& estimate = placement_.estimate;
    if (estimate.evolved_time == 0.0) return 0;
    const double mean = estimate.evolved_time / static_cast<double>(schedule_->tasks().size());
    return static_cast<std::uint64_t>(std::clamp(estimate.first_task_time / mean - 1.0, 0.0, kMost));
  }

  // True if any group stopped early.
  bool work(const SweepContext& context, double signals) {
    const int group_index = static_cast<int>(std::int64_t{rank_} * placement_.groups / ranks_in(comm_));
    const int workers = placement_.workers;
    const Communicator ranks(comm_, group_index);
    MPI_Comm group_comm = workers > 1 ? MPI_COMM_SELF : ranks.get();
    std::unique_ptr<GroupContext> of_ranks;
    SharedPrefix prefix;
    if (workers == 1) std::tie(of_ranks, prefix) = group_context(group_comm, context);
    all_ranks_.reset();
    Dispatcher dispatcher(comm_, group_comm,
                          {{0, context.units()}, placement_.groups * workers, head_start()});
    const auto saved = static_cast<double>(context.journalled.count());
    const Heartbeat heartbeat(root_, dispatcher, [&](double done) {
      options_.progress("sweep", std::min((saved + done) / signals, 1.0));
    });
    bool finished = false;
    abort_on_failure(comm_, [&] {
      finished =
          run_workers(dispatcher, group_index, workers, [&](int index, const std::function<void()>& check) {
            const std::unique_ptr<GroupContext> of_thread = workers > 1 ? context_on(group_comm) : nullptr;
            GroupContext* group = workers > 1 ? of_thread.get() : of_ranks.get();
            if (workers > 1) watch_top_level(*group, index);
            Heartbeat own = heartbeat;
            group->hilbert.set_poll([&] { own.beat(); });
            const auto between_steps = [&] {
              check();
              own.beat();
            };
            return Worker(*group, context, dispatcher, index,
                          workers > 1 ? SharedPrefix{} : std::move(prefix), between_steps)
                .run();
          });
    });
    dispatcher.wait_for_all([last = heartbeat]() mutable { last.beat(); });
    return maximum(comm_, finished ? 0.0 : 1.0) > 0.0;
  }

  // The signals are safe in the output by now; stopping here loses only the reference. That has no
  // checkpoints, so an attempt with nothing else to do runs it to the end.
  void add_reference(bool may_stop) {
    if (const std::optional<std::string> reason = no_reference_because(plan_)) {
      if (root_) options_.warn("--reference is left out: " + *reason);
      return;
    }
    CheckpointTimer timer(comm_, options_, job_);
    Archive reference;
    const double memory = memory_per_rank(comm_, options_);
    abort_on_failure(comm_, [&] {
      const auto between_steps = [&] {
        if (may_stop && timer.checkpoint_due()) timer.saved();
      };
      reference =
          simulation_of(*plan_.experiment.protocol)
              .reference({all_ranks("reference"), ensemble_, folder_.states(), between_steps, memory});
    });
    on_root([&](const SweepOutput& output) { output.add_reference(std::move(reference)); });
  }

  MPI_Comm comm_;
  int rank_;
  bool root_;
  const Plan& plan_;
  SweepOptions options_;  // its warnings come once each
  WorkFolder folder_;
  std::optional<UnsyncedWrites> unsynced_;
  Stopwatch job_;
  std::unique_ptr<Schedule> schedule_;
  double memory_ = 0.0;
  Placement placement_;
  std::optional<SweepOutput> output_;  // on rank 0
  std::unique_ptr<GroupContext> all_ranks_;
  Ensemble ensemble_;
  bool top_level_found_ = false;  // before this attempt's evolutions
};

}  // namespace

int threads_per_rank(MPI_Comm comm, const SweepOptions& options) {
  if (options.threads == 1) return 1;
  int threads = options.threads;
  if (threads == 0) {
    MPI_Comm node = MPI_COMM_NULL;
    MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    const std::vector<int> own = allowed_cores();
    std::vector<double> users(
        static_cast<std::size_t>(maximum(node, own.empty() ? 0.0 : own.back() + 1.0)));  // by core
    for (const int core : own) users[core] = 1.0;
    sum_over_ranks(node, users);
    double cores = 0.0;
    for (const int core : own) cores += 1.0 / users[core];
    threads = threads_per_process(cores, ranks_in(node));
    MPI_Comm_free(&node);
  }
  return static_cast<int>(-maximum(comm, -threads_within_address_space(threads)));
}

double memory_per_rank(MPI_Comm comm, const SweepOptions& options) {
  if (options.memory_per_rank > 0.0) return options.memory_per_rank;
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  const double memory = memory_per_process(ranks_in(node));
  MPI_Comm_free(&node);
  return -maximum(comm, -memory);
}

SweepOutcome run_sweep(MPI_Comm comm, const Plan& plan, const SweepOptions& options) {
  try {
    return Sweep(comm, plan, options).run();
  } catch (const InputError& error) {
    if (error.key().empty()) throw;
    throw plan.located(error);
  }
}

void require_same_contents(MPI_Comm comm, const std::filesystem::path& path, const std::string& contents) {
  std::string first = contents;
  broadcast_text(comm, first);
  together(comm, [&] {
    if (contents == first) return;
    throw InputError(
        fmt::format("{}: the ranks read different contents; put it on a file system that all nodes share",
                    path.string()));
  });
}

Plan read_plan_together(MPI_Comm comm, const std::filesystem::path& path,
                        const std::vector<std::string>& overrides) {
  Plan plan;
  together(comm, [&] { plan = read_plan(path, overrides); });
  require_same_contents(comm, path, plan.hash);
  return plan;
}

}  // namespace qprobe
