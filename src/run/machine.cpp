#include "run/machine.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <limits>
#include <sstream>
#include <string>

#include "base/threads.hpp"

namespace qprobe {
namespace {

constexpr double kUnlimited = std::numeric_limits<double>::infinity();

double free_memory() {
  std::ifstream file("/proc/meminfo");
  double kibibytes = 0.0;
  for (std::string word; file >> word;) {
    if (word == "MemAvailable:" && file >> kibibytes) return 1024.0 * kibibytes;
  }
  return static_cast<double>(::sysconf(_SC_PHYS_PAGES)) * static_cast<double>(::sysconf(_SC_PAGESIZE));
}

double number_in(const std::filesystem::path& path) {
  double number = 0.0;
  return std::ifstream(path) >> number ? number : kUnlimited;
}

// The least of limit_in(folder, whether it is of version 2) over this process's control group and those
// above.
template <class Limit>
double control_group_limit(const std::string& controller, const Limit& limit_in) {
  double limit = kUnlimited;
  std::ifstream file("/proc/self/cgroup");
  for (std::string line; std::getline(file, line);) {
    const bool unified = line.starts_with("0::");
    std::string names = line.substr(0, line.rfind(':') + 1);
    std::ranges::replace(names, ',', ':');
    if (!unified && names.find(":" + controller + ":") == std::string::npos) continue;
    const std::filesystem::path root = "/sys/fs/cgroup/" + (unified ? "" : controller);
    for (auto group = std::filesystem::path(line.substr(line.rfind(':') + 1)).relative_path();;
         group = group.parent_path()) {
      limit = std::min(limit, limit_in(root / group, unified));
      if (group.empty()) break;
    }
  }
  return limit;
}

double memory_limit_in(const std::filesystem::path& group, bool unified) {
  return number_in(group / (unified ? "memory.max" : "memory.limit_in_bytes"));
}

// A container's --cpus is a quota of time, and leaves all cores in the binding.
double core_limit_in(const std::filesystem::path& group, bool unified) {
  double quota = 0.0;
  double period = 0.0;
  std::ifstream(group / (unified ? "cpu.max" : "cpu.cfs_quota_us")) >> quota >> period;
  if (!unified) std::ifstream(group / "cpu.cfs_period_us") >> period;
  return quota > 0.0 && period > 0.0 ? quota / period : kUnlimited;
}

double positive_variable(const char* name) {
  const char* text = std::getenv(name);
  const double value = text != nullptr ? std::strtod(text, nullptr) : 0.0;
  return value > 0.0 ? value : kUnlimited;
}

double slurm_allocation() {
  const double by_cpu = positive_variable("SLURM_MEM_PER_CPU") * positive_variable("SLURM_CPUS_ON_NODE");
  return (1 << 20) * std::min(positive_variable("SLURM_MEM_PER_NODE"), by_cpu);
}

// SLURM lists a step's tasks by node as in "16(x3),8". A terminal's shell is one task, whatever the list
// says.
long slurm_tasks_here() {
  const char* list = std::getenv("SLURM_STEP_TASKS_PER_NODE");
  const char* place = std::getenv("SLURM_NODEID");
  if (list == nullptr || place == nullptr || std::getenv("SLURM_PTY_PORT") != nullptr) return 1;
  long node = std::strtol(place, nullptr, 10);
  std::istringstream entries(list);
  for (std::string entry; std::getline(entries, entry, ',');) {
    const std::size_t times = entry.find('x');
    node -= times == std::string::npos ? 1 : std::strtol(entry.c_str() + times + 1, nullptr, 10);
    if (node < 0) return std::strtol(entry.c_str(), nullptr, 10);
  }
  return 1;
}

// A communicator knows only its own ranks, and asking MPI for the others would need their help.
long launched_on_node() {
  for (const char* name : {"OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "PALS_LOCAL_SIZE"}) {
    if (const char* count = std::getenv(name)) return std::strtol(count, nullptr, 10);
  }
  return slurm_tasks_here();
}

}  // namespace

double address_space_limit() {
  rlimit limit{};
  if (::getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return kUnlimited;
  const double pages = number_in("/proc/self/statm");
  const double mapped = pages == kUnlimited ? 0.0 : pages * static_cast<double>(::sysconf(_SC_PAGESIZE));
  return std::max(static_cast<double>(limit.rlim_cur) - mapped, 0.0);
}

int threads_per_process(double cores, int ranks) {
  const auto processes = static_cast<double>(std::max<long>(ranks, launched_on_node()));
  // The other processes of a task farm do not tell their bindings. Only SLURM is known to keep them apart.
  const bool has_own_cores = std::getenv("SLURM_STEP_ID") != nullptr &&
                             std::getenv("OMPI_COMM_WORLD_RANK") == nullptr &&
                             positive_variable("SLURM_CPUS_PER_TASK") < kUnlimited;
  const double shared =
      std::min(control_group_limit("cpu", core_limit_in), positive_variable("SLURM_CPUS_ON_NODE"));
  const double threads =
      std::min({has_own_cores ? cores : cores * ranks / processes, shared / processes,
                positive_variable("SLURM_CPUS_PER_TASK"), positive_variable("OMP_NUM_THREADS"),
                positive_variable("OMP_THREAD_LIMIT")});
  return static_cast<int>(std::max(threads + 1e-6, 1.0));
}

int threads_within_address_space(int threads) {
  return static_cast<int>(
      std::min<double>(threads, 1.0 + address_space_limit() / (8.0 * kAddressSpaceOfThread)));
}

int threads_to_reconstruct(int threads, double memory) {
  constexpr double kBytesOfThread = 512.0 * (1 << 20);
  return static_cast<int>(std::clamp<double>(memory / kBytesOfThread, 1.0, threads));
}

int threads_without_mpi(int asked) {
  const int threads = asked > 0 ? asked : threads_per_process(static_cast<double>(allowed_cores().size()), 1);
  return threads_to_reconstruct(threads_within_address_space(threads), memory_per_process(1));
}

double memory_per_process(int ranks) {
  const auto processes = static_cast<double>(std::max<long>(ranks, launched_on_node()));
  return std::min(
      std::min({free_memory(), control_group_limit("memory", memory_limit_in), slurm_allocation()}) /
          processes,
      address_space_limit());
}

}  // namespace qprobe
