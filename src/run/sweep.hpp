// Simulates a plan's experiments on a communicator and gathers them into one data file. Run again, it
// resumes from whatever an earlier attempt saved, on any number of ranks.
#pragma once

#include <mpi.h>

#include <filesystem>
#include <functional>
#include <limits>
#include <optional>
#include <string>

#include "engines/schedule.hpp"
#include "io/journal/gather.hpp"

namespace qprobe {

enum class SweepOutcome { Done, AlreadyDone, Stopped };

struct SweepOptions {
  std::filesystem::path output;
  int ranks_per_state = 0;         // 0 to choose
  double memory_per_rank = 0.0;    // 0 for what the machine allows
  const Engine* engine = nullptr;  // null to choose for each series
  bool uses_symmetries = true;
  bool uses_krylov = false;  // SLEPc's propagator, for every evolution
  Shard shard;
  bool reference = false;
  bool force = false;
  double time_limit = std::numeric_limits<double>::infinity();  // seconds
  double checkpoint_interval = 600.0;
  int threads = 1;  // on each rank; 0 for its own cores

  // For the points of a scan. A brief sweep on one rank works at `scratch` instead of the output, with no
  // time limit and nothing synced, and leaves its data in `kept` instead of a file.
  std::filesystem::path scratch;
  std::optional<DataFile>* kept = nullptr;

  // These are called by one thread at a time, except the first.
  // Asked on every rank; once true on any, the sweep saves its work and stops.
  std::function<bool()> stop_requested = [] { return false; };
  // Called on the first rank of the group that finds the cause, and so mostly on rank 0.
  std::function<void(const std::string&)> warn = [](const std::string&) {};
  // These are called on rank 0 alone. Progress comes very often, with the fraction done, or NaN if unknown.
  std::function<void(const std::string&)> inform = [](const std::string&) {};
  std::function<void(const char* stage, double fraction)> progress = [](const char*, double) {};
  // While no other job can change the output: before any work, and once the data file is complete.
  std::function<void()> on_claimed = [] {};
  std::function<void(SweepOutcome)> on_complete = [](SweepOutcome) {};
};

// Collective. InputError is thrown on every rank, and so is StorageError outside the simulation itself.
// A failure that other ranks cannot know of prints its message and aborts them all.
SweepOutcome run_sweep(MPI_Comm comm, const Plan& plan, const SweepOptions& options);

// Collective: --threads, or else the fewest that the machine allows any rank.
int threads_per_rank(MPI_Comm comm, const SweepOptions& options);

// Collective: --memory, or else the least that the machine allows any rank.
double memory_per_rank(MPI_Comm comm, const SweepOptions& options);

// Collective: throws InputError unless all ranks have the same `contents` from that file.
void require_same_contents(MPI_Comm comm, const std::filesystem::path& path, const std::string& contents);

// Collective: all ranks get the same plan or the same InputError.
Plan read_plan_together(MPI_Comm comm, const std::filesystem::path& path,
                        const std::vector<std::string>& overrides);

}  // namespace qprobe
