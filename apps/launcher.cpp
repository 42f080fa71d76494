#include "launcher.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cstdlib>
#include <vector>

#include "base/digest.hpp"
#include "base/files.hpp"
#include "io/claim.hpp"

namespace qprobe {
namespace {

namespace fs = std::filesystem;

// Empty if unset.
std::string_view variable(const char* name) {
  const char* text = std::getenv(name);
  return text != nullptr ? text : "";
}

// Differs between launches, so that a lock which outlived its job holds up no later one.
std::string command_in_launch(std::span<char* const> words) {
  Digest digest;
  for (const char* name : {"SLURM_JOB_ID", "SLURM_RESTART_COUNT", "SLURM_STEP_ID", "PMIX_NAMESPACE"})
    digest.add(variable(name));
  for (const std::string_view word : words) digest.add(word);
  return digest.add(fs::current_path().string()).hex();
}

fs::file_time_type last_written(const fs::path& path) {
  std::error_code missing;
  return fs::last_write_time(path, missing);
}

}  // namespace

bool has_mpi_rank() {
  return !variable("OMPI_COMM_WORLD_RANK").empty() || !variable("PMIX_RANK").empty() ||
         !variable("PMI_RANK").empty();
}

// Only Open MPI's mpirun tells what it started. Where that was a script, the script may have changed the
// words.
bool is_spare_copy(std::span<char* const> words) {
  return variable("OMPI_NUM_APP_CTX") == "1" && variable("OMPI_COMM_WORLD_RANK") != "0" &&
         variable("OMPI_COMMAND") == fs::path(words.front()).filename().string() &&
         variable("OMPI_ARGV") == fmt::to_string(fmt::join(words.subspan(1), " "));
}

void write_once(std::span<char* const> words, const fs::path& output, const std::function<void()>& write) {
  if (!has_mpi_rank() && variable("SLURM_STEP_ID").empty()) return write();
  require_writable(output);
  const fs::file_time_type before = last_written(output);
  const Claim turn(output.parent_path() / (".qprobe-" + command_in_launch(words)), Claim::kWaitForEver);
  if (last_written(output) == before) write();
}

MpiSession::MpiSession() {
  if (!has_mpi_rank()) {
    // A user's Open MPI processes share a temporary folder, which one that ends may remove as another starts.
    scratch_ = private_temporary_folder();
    if (!scratch_.empty()) {
      ::setenv("TMPDIR", scratch_.c_str(), 1);
      // A process on its own needs no daemon beside it, and that would outlive the folder.
      ::setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    }
    // Nor does it need a network or any other device, and the search for them takes a fifth of a second.
    // Under some of SLURM's plugins, though, a process has other ranks beside it that the environment does
    // not show.
    if (variable("SLURM_STEP_ID").empty()) {
      ::setenv("OMPI_MCA_pml", "ob1", 0);
      ::setenv("HWLOC_COMPONENTS", "-pci,-linuxio,-opencl,-gl", 0);
    }
  }
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
}

MpiSession::~MpiSession() {
  MPI_Finalize();
  std::error_code ignored;
  if (!scratch_.empty()) fs::remove_all(scratch_, ignored);
}

Communicator MpiSession::team_for(const std::string& task) const {
  const std::uint64_t ours = Digest().add(task).value();
  std::vector<std::uint64_t> all(ranks_in(MPI_COMM_WORLD));
  MPI_Allgather(&ours, 1, MPI_UINT64_T, all.data(), 1, MPI_UINT64_T, MPI_COMM_WORLD);
  return {MPI_COMM_WORLD, static_cast<int>(std::ranges::find(all, ours) - all.begin())};
}

}  // namespace qprobe
