// Branches as kets: how the cache of branch_cache.hpp kicks and evolves them, and how it is saved. Collective
// on the group.
#pragma once

#include <filesystem>

#include "engines/branching/branch_cache.hpp"
#include "engines/initial_state/ensemble.hpp"
#include "engines/matter_evolution.hpp"

namespace qprobe {

class KetDynamics {
 public:
  using Vector = Ket;

  // Evolutions are cut into slices of about `slice_seconds`, and `pause` is called after each.
  KetDynamics(GroupContext& group, const Schedule& schedule, const Ensemble& ensemble,
              std::filesystem::path states, double slice_seconds);

  Ket initial();
  Ket kicked(const Ket& ket, const BranchKick& kick);
  double advance(Ket& ket, const History& history, double from, double to);
  std::vector<Ket> evolve_to_times(Ket& ket, const History& history, double from,
                                   std::span<const double> times);

  // The initial vector that branches grow from.
  std::size_t member() const { return member_; }
  void set_member(std::size_t member);

  // Lets the TopLevelWatch check a branch for bosons at their cut, unless the branch has too little weight.
  void show(const Ket& ket, const History& history);

  std::function<void(double fraction)> pause = [](double) {};

 private:
  Ket apply_function(const Ket& ket, const BranchKick& kick);
  bool is_stationary(const History& history) const;
  bool is_watched(const Ket& ket, const History& history) const;

  GroupContext& group_;
  MatterEvolution evolution_{group_};
  const Schedule& schedule_;
  const Ensemble& ensemble_;
  std::filesystem::path states_;
  double slice_seconds_;
  double energy_scale_;
  std::vector<double> lowest_frequencies_;  // by operator, the least w among its kicks' cos(wA) and sin(wA)
  std::size_t member_ = 0;
};

using Branches = BranchCache<KetDynamics>;

// A checkpoint is named after the unit of work at which it was taken.
std::string branch_file(std::uint64_t unit);
std::optional<std::uint64_t> unit_of_branch_file(const std::string& name);

void save_branches(const Branches& branches, const Hilbert& hilbert, const std::filesystem::path& path);

// Adds nothing if the file is missing, or is damaged and warned of: the branches are then computed again.
void load_branches(Branches& branches, const Hilbert& hilbert, const std::filesystem::path& path);

}  // namespace qprobe
