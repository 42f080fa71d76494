// What a process makes of being one of several that mpirun or srun started. They may all have been given one
// command, or each its own, as in a task farm. No process leaves its work to another on a guess.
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

// Whether the launcher attests that its first rank has this very command line, and this is another rank.
bool is_spare_copy(std::span<char* const> words);

// Calls `write`, unless a task of the same launch with the same command line writes `output` meanwhile.
// Either way the file is there on return.
void write_once(std::span<char* const> words, const std::filesystem::path& output,
                const std::function<void()>& write);

// MPI, from its start to its end.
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
