// The initial state as a weighted set of vectors, computed once and saved for every group to load.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "engines/group_context.hpp"
#include "solvers/checkpoint.hpp"

namespace qprobe {

struct Ensemble {
  struct Member {
    double weight = 1.0;               // they sum to 1
    std::optional<double> eigenvalue;  // if the vector is an eigenstate of the Hamiltonian that evolves
  };
  std::vector<Member> members;
  bool sampled = false;                          // by typicality
  double energy = 0.0;                           // under the preparing parameters
  std::optional<std::pair<double, double>> gap;  // to the next level up in its charge sector, and its error
  std::vector<std::string> warnings;

  // A sweep goes through the members once for each batch of trajectories, and counts on.
  std::size_t vector_of(std::size_t index) const { return index % members.size(); }
  const Member& at(std::size_t index) const { return members[vector_of(index)]; }
};

// Computes whatever `folder` does not hold yet. Collective; every rank throws the same InputError.
// Eigenvectors that are computed again may have other phases, and a degenerate level another basis. So
// `before_new_eigenvectors` is told their number before they are saved, to drop work on any earlier ones.
Ensemble prepare_ensemble(
    GroupContext& group, const std::filesystem::path& folder, const CheckpointHooks& hooks,
    const std::function<void(std::size_t)>& before_new_eigenvectors = [](std::size_t) {});

// The same ensemble without computing, once prepare_ensemble has finished on any ranks. Not collective.
std::optional<Ensemble> saved_ensemble(const std::filesystem::path& folder);

// A state of kind "file", normalised, in the charge sectors where it has weight; in file_state.cpp.
// Collective; every rank throws the same InputError.
Ket read_file_state(const GroupContext& group, std::vector<std::string>& warnings);

// A normalised member, on any communicator. Collective; throws StorageError if its file has been damaged.
Ket load_member(GroupContext& group, const std::filesystem::path& folder, std::size_t member);

// What a protocol computes its exact reference from.
struct ReferenceInput {
  GroupContext& group;  // of all ranks
  const Ensemble& ensemble;
  std::filesystem::path states;         // the folder for load_member
  std::function<void()> between_steps;  // to be called often; it throws if the job must stop
  double memory = 0.0;                  // the bytes of each rank
};

}  // namespace qprobe
