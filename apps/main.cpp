#include <mpi.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>

#include "commands.hpp"
#include "console.hpp"
#include "qprobe/base/failure.hpp"
#include "qprobe/matter/solver_libraries.hpp"
#include "qprobe/sweep/collective.hpp"

namespace qprobe {
namespace {

volatile std::sig_atomic_t stop_signal = 0;

int report(const std::exception& error) {
  print_error(explain(error));
  return exit_status(error);
}

// Before MPI starts, only the launcher's environment says which rank this is.
bool is_first_process() {
  for (const char* name : {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"}) {
    if (const char* rank = std::getenv(name)) return std::string_view(rank) == "0";
  }
  return true;
}

int under_mpi(const std::function<int(MPI_Comm)>& work) {
  MPI_Init(nullptr, nullptr);
  int status = 0;
  const auto shared_failure = [&](const std::exception& error) {
    status = rank_in(MPI_COMM_WORLD) == 0 ? report(error) : exit_status(error);
  };
  try {
    status = work(MPI_COMM_WORLD);
  } catch (const InputError& error) {
    shared_failure(error);
  } catch (const StorageError& error) {
    shared_failure(error);
  } catch (const std::exception& error) {
    if (ranks_in(MPI_COMM_WORLD) > 1) abort_all(MPI_COMM_WORLD, error);
    status = report(error);
  }
  std::fflush(stdout);
  stop_solver_libraries();
  MPI_Finalize();
  return status;
}

int run_command(Arguments arguments) {
  if (arguments.command == Command::Sweep || arguments.command == Command::Run) {
    arguments.sweep.stop_requested = [] { return stop_signal != 0; };
    return under_mpi([&](MPI_Comm comm) { return simulate(comm, arguments); });
  }
  // Started under mpirun by habit, the other commands would all write one file.
  if (!is_first_process()) return 0;
  switch (arguments.command) {
    case Command::Plan:
      print_plan(arguments);
      break;
    case Command::Reconstruct:
      reconstruct_file(arguments.input, arguments.output, arguments);
      break;
    case Command::Status:
      print_status(arguments);
      break;
    case Command::Merge:
      merge_files(arguments);
      break;
    case Command::Sample:
      sample_file(arguments);
      break;
    case Command::Export:
      export_table(arguments);
      break;
    case Command::Import:
      import_measurements(arguments);
      break;
    case Command::Sweep:
    case Command::Run:
      break;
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
    const std::optional<qprobe::Arguments> arguments = qprobe::parse_command_line(argc, argv);
    return arguments ? qprobe::run_command(*arguments) : 0;
  } catch (const std::exception& error) {
    // mpirun ends every rank once one fails, so only the one that explains may fail.
    return qprobe::is_first_process() ? qprobe::report(error) : 0;
  }
}
