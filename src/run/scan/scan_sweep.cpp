#include "run/scan/scan_sweep.hpp"

#include <fmt/core.h>

#include "base/quantities.hpp"
#include "base/stopwatch.hpp"
#include "base/threads.hpp"
#include "experiment/protocol.hpp"
#include "io/scan/point_journal.hpp"
#include "run/dispatcher.hpp"
#include "run/machine.hpp"
#include "run/scan/scan_output.hpp"
#include "run/thread_workers.hpp"

namespace qprobe {
namespace {

// One group of ranks at work on points. Collective on the group.
class PointWorker {
 public:
  // `options` are those of the whole scan, with the memory settled.
  PointWorker(MPI_Comm group, const Scan& scan, const SweepOptions& options,
              const std::filesystem::path& journal)
      : group_(group),
        scan_(scan),
        options_(options),
        folder_(journal.parent_path()),
        scratch_(ranks_in(group) == 1 ? private_temporary_folder() : "") {
    on_first_rank(group, [&] { journal_.emplace(journal); });
  }
  PointWorker(const PointWorker&) = delete;
  PointWorker& operator=(const PointWorker&) = delete;
  ~PointWorker() {
    std::error_code ignored;
    if (!scratch_.empty()) std::filesystem::remove_all(scratch_, ignored);
  }

  // False if it stopped early.
  bool run(std::size_t point, const std::string& key, double seconds,
           const std::function<void(double)>& progress) {
    ScanPoint record{.key = key, .has_reference = options_.reference ? 1 : 0};
    std::optional<DataFile> kept;
    const SweepOptions options{
        .output = folder_ / (key + ".h5"),
        .ranks_per_state = options_.ranks_per_state,
        .memory_per_rank = options_.memory_per_rank,
        .engine = options_.engine,
        .uses_symmetries = options_.uses_symmetries,
        .uses_krylov = options_.uses_krylov,
        .reference = options_.reference,
        .force = true,
        .time_limit = seconds,
        .checkpoint_interval = options_.checkpoint_interval,
        .threads = thread_count(),
        .scratch = scratch_.empty() ? scratch_ : scratch_ / "point.h5",
        .kept = &kept,
        .stop_requested = options_.stop_requested,
        .warn = [&](const std::string& warning) { record.add_warnings({warning}); },
        .progress = [&](const char*, double fraction) { progress(std::isnan(fraction) ? 0.0 : fraction); }};
    try {
      Plan plan;
      together(group_, [&] { plan = scan_.plan_at(point); });
      record.seed = static_cast<std::int64_t>(plan.noise.seed);
      record.add_warnings(plan.warnings);
      record.add_warnings(plan.experiment.protocol->warnings(plan.experiment, plan.noise));
      if (run_sweep(group_, plan, options) == SweepOutcome::Stopped) return false;
    } catch (const InputError& error) {
      record.refusal = error.what();
    } catch (const ConvergenceError& error) {
      if (ranks_in(group_) > 1) throw;  // the others may not know of it
      record.refusal = error.what();
    }
    on_first_rank(group_, [&] { save(std::move(record), std::move(kept), options); });
    return true;
  }

  void finish() {
    on_first_rank(group_, [&] { journal_->flush_to_disk(); });
  }

 private:
  void save(ScanPoint record, std::optional<DataFile> kept, const SweepOptions& options) {
    const bool is_refused = !record.refusal.empty();
    const bool has_file = !kept && !is_refused;
    if (!is_refused) record.set_data(kept ? std::move(*kept) : read_data(options.output));
    journal_->append(std::move(record));
    if (is_refused && !options.scratch.empty()) WorkFolder(options.scratch).remove();
    if (is_refused) WorkFolder(options.output).remove();
    if (!has_file) return;
    journal_->flush_to_disk();
    std::error_code ignored;
    std::filesystem::remove(options.output, ignored);
  }

  MPI_Comm group_;
  const Scan& scan_;
  const SweepOptions& options_;
  std::filesystem::path folder_;
  std::filesystem::path scratch_;
  std::optional<PointJournal> journal_;
};

class ScanSweep {
 public:
  ScanSweep(MPI_Comm comm, const Scan& scan, const SweepOptions& options)
      : comm_(comm),
        root_(rank_in(comm) == 0),
        scan_(scan),
        options_(options),
        threads_(threads_per_rank(comm, options)),
        survey_(survey_scan(comm, scan, [&](double fraction) {
          if (root_) options.progress("checking the points", fraction);
        })) {
    options_.memory_per_rank = memory_per_rank(comm, options);
    options_.threads = thread_count();
  }

  SweepOutcome run() {
    std::optional<ScanOutput> output;
    on_first_rank(comm_, [&] {
      missing_ = output.emplace(scan_, survey_, options_).missing();
      options_.on_claimed();
    });
    SweepOutcome outcome = SweepOutcome::AlreadyDone;
    if (!broadcast_value(comm_, output && output->is_complete())) {
      missing_.resize(broadcast_value(comm_, missing_.size()));
      broadcast_bytes(comm_, std::as_writable_bytes(std::span(missing_)));
      const bool stopped = work();
      on_first_rank(comm_, [&] {
        outcome = output->gather() ? SweepOutcome::Done : SweepOutcome::Stopped;
        if (outcome == SweepOutcome::Done || stopped) return;
        throw StorageError(
            fmt::format("{}.work lacks points that were computed; put the output on a file system "
                        "that all nodes share, and run the same command again",
                        options_.output.string()));
      });
      outcome = broadcast_value(comm_, outcome);
    }
    const UseThreads reconstructing(threads_to_reconstruct(options_.threads, options_.memory_per_rank));
    if (outcome != SweepOutcome::Stopped) on_first_rank(comm_, [&] { options_.on_complete(outcome); });
    return outcome;
  }

 private:
  // True if any group stopped early.
  bool work() {
    const WorkFolder folder(options_.output);
    const std::size_t total = points_of_shard(scan_, options_.shard).size();
    const std::size_t saved = total - missing_.size();
    int groups = 1;
    int workers = 1;
    std::size_t attempt = 0;
    on_first_rank(comm_, [&] {
      groups = scan_groups(scan_, survey_, missing_, options_, ranks_in(comm_), options_.memory_per_rank);
      if (groups == ranks_in(comm_))
        workers = scan_workers(scan_, survey_, missing_, options_, groups, options_.memory_per_rank);
      attempt = PointJournal::next_attempt(folder);
      options_.inform(fmt::format(
          "a scan of {}, on {}{}", plural(static_cast<double>(total), "point"),
          describe_layout(groups, ranks_in(comm_) / groups, options_.threads, workers),
          saved > 0 ? fmt::format("; resuming with {} saved", format_count(static_cast<double>(saved)))
                    : ""));
    });
    groups = broadcast_value(comm_, groups);
    attempt = broadcast_value(comm_, attempt);
    const int index = static_cast<int>(std::int64_t{rank_in(comm_)} * groups / ranks_in(comm_));
    workers = broadcast_value(comm_, workers);
    const Communicator ranks(comm_, index);
    MPI_Comm group = workers > 1 ? MPI_COMM_SELF : ranks.get();
    Dispatcher dispatcher(comm_, group, {{0, missing_.size()}, groups * workers});
    const Heartbeat heartbeat(root_, dispatcher, [&](double done) {
      options_.progress("scan",
                        std::min((static_cast<double>(saved) + done) / static_cast<double>(total), 1.0));
    });
    SweepOptions of_worker = options_;
    if (workers > 1)
      of_worker.memory_per_rank =
          std::min(options_.memory_per_rank, address_space_limit() - workers * kAddressSpaceOfThread) /
          workers;
    bool finished = false;
    std::string failure;
    try {
      finished = run_workers(dispatcher, index, workers, [&](int number, const std::function<void()>& check) {
        PointWorker worker(group, scan_, of_worker, PointJournal::path_in(folder, attempt, number));
        Heartbeat own = heartbeat;
        const bool is_through = take_points(group, number, worker, dispatcher, [&](double of_point) {
          check();
          own.beat(of_point);
        });
        worker.finish();
        return is_through;
      });
    } catch (const StorageError& error) {
      failure = error.what();
    } catch (const std::exception& error) {
      if (ranks_in(comm_) == 1) throw;
      abort_all(comm_, error);
    }
    dispatcher.wait_for_all([last = heartbeat]() mutable { last.beat(); });
    together(comm_, [&] {
      if (!failure.empty()) throw StorageError(failure);
    });
    return maximum(comm_, finished ? 0.0 : 1.0) > 0.0;
  }

  // Every attempt does some work, however short its time.
  bool take_points(MPI_Comm group, int number, PointWorker& worker, Dispatcher& dispatcher,
                   const std::function<void(double)>& heartbeat) const {
    double done = 0.0;
    for (UnitRange range; (range = dispatcher.next(number, done)).size() > 0;) {
      for (std::uint64_t unit = range.first; unit < range.last; ++unit) {
        const double left = options_.time_limit - job_.seconds();
        if (maximum(group, options_.stop_requested() || (left <= 0.0 && done > 0.0) ? 1.0 : 0.0) > 0.0)
          return false;
        const std::size_t point = missing_[unit];
        if (!worker.run(point, survey_.keys[point], std::max(left, std::min(options_.time_limit, 1.0)),
                        heartbeat))
          return false;
        dispatcher.report(number, ++done);
        heartbeat(0.0);
      }
    }
    return true;
  }

  MPI_Comm comm_;
  bool root_;
  const Scan& scan_;
  SweepOptions options_;
  Stopwatch job_;
  UseThreads threads_;
  ScanSurvey survey_;
  std::vector<std::size_t> missing_;
};

}  // namespace

SweepOutcome run_scan(MPI_Comm comm, const Scan& scan, const SweepOptions& options) {
  return ScanSweep(comm, scan, options).run();
}

}  // namespace qprobe
