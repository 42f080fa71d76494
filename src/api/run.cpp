// The installed interface, qprobe/qprobe.hpp: both stages of `qprobe run`, with the results on every rank.
#include <algorithm>
#include <span>
#include <type_traits>
#include <utility>
#include <variant>

#include "base/version.hpp"
#include "experiment/protocol.hpp"
#include "io/output_file.hpp"
#include "parallel/collective.hpp"
#include "qprobe/qprobe.hpp"
#include "run/new_spectrum.hpp"
#include "run/scan/scan_stages.hpp"
#include "run/scan/scan_survey.hpp"
#include "run/scan/scan_sweep.hpp"
#include "run/sweep.hpp"
#include "solvers/slepc/solver_libraries.hpp"

namespace qprobe {
namespace {

template <class T>
auto& arrays_of(Results& results) {
  if constexpr (std::is_same_v<T, double>) return results.real;
  if constexpr (std::is_same_v<T, Complex>) return results.complex;
  if constexpr (std::is_same_v<T, std::int64_t>) return results.integer;
  if constexpr (std::is_same_v<T, std::string>) return results.text;
}

void move_into(Results& results, Archive archive) {
  for (auto& item : archive.datasets) {
    const auto move_array = [&]<class T>(Array<T>& array) {
      arrays_of<T>(results)[item.first] = {item.second.axes, array.shape, std::move(array.values)};
    };
    std::visit(move_array, item.second.values);
  }
}

template <class T>
void share(MPI_Comm comm, std::vector<T>& values) {
  if constexpr (std::is_same_v<T, std::string>) {
    broadcast(comm, values);
  } else {
    values.resize(broadcast_value(comm, values.size()));
    broadcast_bytes(comm, std::as_writable_bytes(std::span(values)));
  }
}

template <class T>
void share(MPI_Comm comm, std::map<std::string, ResultArray<T>>& arrays) {
  std::vector<std::string> paths;
  paths.reserve(arrays.size());
  for (const auto& item : arrays) paths.push_back(item.first);
  share(comm, paths);
  for (const std::string& path : paths) {
    ResultArray<T>& array = arrays[path];
    share(comm, array.axes);
    share(comm, array.shape);
    share(comm, array.values);
  }
}

std::vector<std::string> from_all_ranks(MPI_Comm comm, const std::vector<std::string>& texts) {
  std::vector<int> counts(ranks_in(comm));
  const auto own = static_cast<int>(texts.size());
  MPI_Allgather(&own, 1, MPI_INT, counts.data(), 1, MPI_INT, comm);
  std::vector<std::string> all;
  for (int rank = 0; rank < std::ssize(counts); ++rank) {
    for (int i = 0; i < counts[rank]; ++i)
      broadcast_text(comm, all.emplace_back(rank == rank_in(comm) ? texts[i] : ""), rank);
  }
  return all;
}

void reconstruct_into(Results& results, const Plan& plan, const std::filesystem::path& data_path,
                      const std::filesystem::path& result_path) {
  DataFile data = read_data(data_path);
  adopt_plan(data, plan);  // a file with additions keeps its old spectrum
  Reconstruction reconstruction = reconstruct(data.experiment);
  for (const std::string& warning : reconstruction.warnings) {
    if (std::ranges::count(results.warnings, warning) == 0) results.warnings.push_back(warning);
  }
  write_result(result_path, std::move(reconstruction.result), data);
  move_into(results, read_result(result_path));
}

void reconstruct_scan_into(Results& results, const std::filesystem::path& data_path,
                           const std::filesystem::path& result_path) {
  ScanFile scan = read_scan_data(data_path);
  reconstruct_scan(scan, data_path, {}, [](double) {});
  write_scan_result(result_path, scan);
  std::ranges::move(scan_warnings(scan), std::back_inserter(results.warnings));
  move_into(results, read_result(result_path));
}

Results run_both_stages(MPI_Comm comm, const std::filesystem::path& run_file,
                        const std::filesystem::path& folder, const RunOptions& options) {
  if (options.ranks_per_state < 0 || !(options.memory >= 0.0))
    throw InputError("ranks_per_state and memory must be positive, or 0 to have them chosen");
  int level = 0;
  MPI_Query_thread(&level);
  if (options.threads < 0 || (options.threads != 1 && level < MPI_THREAD_SERIALIZED))
    throw InputError(
        "threads must be 1, unless MPI_Init_thread has started MPI with MPI_THREAD_SERIALIZED or more");
  const std::optional<Scan> scan = read_scan_together(comm, run_file, options.set);
  const Plan plan = scan ? Plan() : read_plan_together(comm, run_file, options.set);
  Results results{.warnings = scan ? scan->warnings : plan.warnings};
  if (!scan)
    std::ranges::move(plan.experiment.protocol->warnings(plan.experiment, plan.noise),
                      std::back_inserter(results.warnings));
  std::vector<std::string> found;  // by this rank
  SweepOptions sweep{.output = folder / "data.h5",
                     .ranks_per_state = options.ranks_per_state,
                     .memory_per_rank = options.memory,
                     .reference = options.reference,
                     .force = options.force,
                     .threads = options.threads,
                     .warn = [&](const std::string& warning) {
                       if (!scan) found.push_back(warning);  // a scan's points keep theirs
                     }};
  const std::filesystem::path result_path = folder / "result.h5";
  const auto claim_result = [&] {
    return OutputFile(result_path, {OutputKind::Result}, {run_file, plan.state.path, sweep.output},
                      options.force);
  };
  sweep.on_claimed = claim_result;
  sweep.on_complete = [&](SweepOutcome) {
    scan ? reconstruct_scan_into(results, sweep.output, claim_result().path())
         : reconstruct_into(results, plan, sweep.output, claim_result().path());
  };
  scan ? run_scan(comm, *scan, sweep) : run_sweep(comm, plan, sweep);
  found = from_all_ranks(comm, found);
  results.warnings.insert(results.warnings.begin() + std::ssize(plan.warnings), found.begin(), found.end());
  share(comm, results.real);
  share(comm, results.complex);
  share(comm, results.integer);
  share(comm, results.text);
  share(comm, results.warnings);
  return results;
}

// The caller knows nothing of PETSc, and so cannot stop it before MPI_Finalize.
struct SolverGuard {
  ~SolverGuard() { stop_solver_libraries(); }
};

}  // namespace

Results run(MPI_Comm comm, const std::filesystem::path& run_file, const std::filesystem::path& folder,
            const RunOptions& options) {
  int started = 0;
  int ended = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&ended);
  if (started == 0 || ended != 0 || comm == MPI_COMM_NULL)
    throw std::invalid_argument("qprobe::run needs a communicator, between MPI_Init and MPI_Finalize");
  const Communicator own(comm, 0);  // keeps our messages apart from the caller's
  const SolverGuard guard;
  try {
    return run_both_stages(own.get(), run_file, folder, options);
  } catch (const InputError& error) {
    throw std::invalid_argument(error.what());
  } catch (const StorageError&) {
    throw;
  } catch (const std::exception& error) {
    if (ranks_in(comm) > 1) abort_all(comm, error);
    throw;
  }
}

std::string version() {
  return program_version();
}

}  // namespace qprobe
