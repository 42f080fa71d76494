// What the kets and actions of one Hilbert space share on a rank.
#pragma once

#include "hilbert/action.hpp"
#include "hilbert/kernel/kernel.hpp"

namespace qprobe {

int mpi_count(std::int64_t count);  // throws if it does not fit

class RankContext {
 public:
  RankContext(MPI_Comm group, Cut cut, std::int64_t least_share);
  RankContext(const RankContext&) = delete;
  RankContext& operator=(const RankContext&) = delete;
  ~RankContext();

  void sum(std::span<double> values) const;                    // over all ranks, in place
  void worked(std::int64_t amplitudes);                        // calls `poll` once enough has been done
  void wait(std::span<MPI_Request> requests) const;            // calls `poll` meanwhile
  std::span<KernelScratch> scratch_for(const Tables& tables);  // by thread
  // Collective: sends each rank its list, and returns those that came.
  std::vector<std::vector<std::int64_t>> exchange(const std::vector<std::vector<std::int64_t>>& lists) const;

  MPI_Comm comm;
  MPI_Comm halo_comm = MPI_COMM_NULL;  // a duplicate, so that no other message is mistaken for a halo
  int rank;
  int ranks;
  Layout layout;
  std::shared_ptr<BufferPool> pool = std::make_shared<BufferPool>();
  simd::InstructionSet instructions = simd::best_instructions();

  // These three are set through Hilbert, which explains them.
  std::function<void()> poll;
  std::function<void(const std::string&)> warn = [](const std::string&) {};
  std::vector<double> energy_zeros;

  // Actions that matrix_elements keeps for small kets, by a hash of their terms.
  std::multimap<std::size_t, Action> kept_actions;
  double kept_bytes = 0.0;

 private:
  std::vector<KernelScratch> scratch_;
  std::int64_t work_since_poll_ = 0;
};

}  // namespace qprobe
