// The qprobe program: it starts MPI for the commands that need it, and turns exceptions into exit statuses.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <csignal>
#include <cstdio>

#include "base/errors.hpp"
#include "base/threads.hpp"
#include "commands.hpp"
#include "console.hpp"
#include "engines/engine.hpp"
#include "launcher.hpp"
#include "run/machine.hpp"
#include "solvers/slepc/solver_libraries.hpp"

namespace qprobe {
namespace {

volatile std::sig_atomic_t stop_signal = 0;

int report(const std::exception& error) {
  print_error(explain(error));
  return exit_status(error);
}

// Runs `work` on the ranks that name the same task.
int under_mpi(const std::string& task, const std::function<int(MPI_Comm)>& work) {
  const MpiSession session;
  const Communicator team = session.team_for(task);
  int status = 0;
  const auto shared_failure = [&](const std::exception& error) {
    status = rank_in(team.get()) == 0 ? report(error) : exit_status(error);
  };
  try {
    status = work(team.get());
  } catch (const InputError& error) {
    shared_failure(error);
  } catch (const StorageError& error) {
    shared_failure(error);
  } catch (const std::exception& error) {
    if (ranks_in(team.get()) > 1) abort_all(team.get(), error);
    status = report(error);
  }
  std::fflush(stdout);
  stop_solver_libraries();
  return status;
}

// All that ranks must agree on to work together. A script may well give each its own --time-limit.
std::string task_of(const Arguments& arguments) {
  const SweepOptions& sweep = arguments.sweep;
  const auto resolved = [](const std::filesystem::path& path) {
    std::error_code unknown;
    return std::filesystem::weakly_canonical(std::filesystem::absolute(path, unknown), unknown).string();
  };
  return fmt::format(
      "{} {}\n{}\n{}\n{}/{} {} {} {} {} {} {} {} {}", arguments.name, resolved(arguments.output),
      arguments.input.string(), fmt::join(arguments.overrides, "\n"), sweep.shard.index, sweep.shard.count,
      sweep.ranks_per_state, sweep.memory_per_rank, sweep.engine != nullptr ? sweep.engine->name() : "",
      sweep.uses_symmetries, sweep.uses_krylov, sweep.reference, sweep.force, sweep.threads);
}

int run_command(std::span<char* const> words) {
  const std::string_view name = words.size() > 1 ? words[1] : "";
  const bool needs_mpi = name == "sweep" || name == "run";
  if (!needs_mpi && is_spare_copy(words)) return 0;
  std::optional<Arguments> arguments;
  try {
    arguments = parse_command_line(static_cast<int>(words.size()), words.data());
  } catch (const InputError& error) {
    if (!needs_mpi || !has_mpi_rank()) throw;
    // Ranks with a sound command line wait for this one to start MPI, and those with the same slip say it
    // once.
    return under_mpi(error.what(), [&](MPI_Comm) -> int { throw InputError(error.what()); });
  }
  if (!arguments) return 0;
  if (arguments->command == nullptr) {
    arguments->sweep.stop_requested = [] { return stop_signal != 0; };
    return under_mpi(task_of(*arguments), [&](MPI_Comm team) { return simulate(team, *arguments); });
  }
  const UseThreads threads(threads_without_mpi(arguments->sweep.threads));
  if (arguments->output.empty()) {
    arguments->command(*arguments);
  } else {
    write_once(words, arguments->output, [&] { arguments->command(*arguments); });
  }
  return 0;
}

}  // namespace
}  // namespace qprobe

int main(int argc, char** argv) {
  std::signal(SIGUSR1, [](int) { qprobe::stop_signal = 1; });
  // Past a limit on file size a write should fail with a message, not end the process.
  std::signal(SIGXFSZ, SIG_IGN);
  try {
    return qprobe::run_command({argv, argv + argc});
  } catch (const std::exception& error) {
    return qprobe::report(error);
  }
}
