// How a process behaves as one of several that mpirun or srun started. They may all have been given one
// command, or each its own, as in a task farm. A process leaves its work to another only if it is sure that
// one does it.
#pragma once

#include <mpi.h>

#include <filesystem>
#include <functional>
#include <span>
#include <string>

#include "parallel/collective.hpp"

namespace qprobe {

// Whether MPI_Init would join other processes.
bool has_mpi_rank();

// Whether this is not rank 0, and the launcher says that rank 0 has this very command line.
bool is_spare_copy(std::span<char* const> words);

// Calls `write`, unless a task of the same launch with the same command line writes `output` meanwhile.
// Either way the file is there on return.
void write_once(std::span<char* const> words, const std::filesystem::path& output,
                const std::function<void()>& write);

// Keeps MPI running for as long as it lives.
class MpiSession {
 public:
  MpiSession();
  MpiSession(const MpiSession&) = delete;
  MpiSession& operator=(const MpiSession&) = delete;
  ~MpiSession();

  // The ranks that name the same task. Collective over all ranks.
  Communicator team_for(const std::string& task) const;

 private:
  std::filesystem::path scratch_;
};

}  // namespace qprobe
