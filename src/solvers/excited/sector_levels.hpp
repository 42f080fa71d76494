// The eigenstates of one charge sector, as far as a search for an excited state has found them. A small
// sector is diagonalised. A large one is solved in rounds, each orthogonal to the states of the earlier ones,
// since one Krylov space holds only one state of a degenerate level. Collective.
#pragma once

#include "numerics/eigenbasis.hpp"
#include "solvers/checkpoint.hpp"
#include "solvers/excited/excited_method.hpp"
#include "solvers/excited/filtered_solve.hpp"
#include "solvers/searched_sectors.hpp"

namespace qprobe {

class SectorLevels {
 public:
  enum class Stage { Untouched, Open, AllLevels, AllStates };  // what is known of the contested energies

  SectorLevels(const Action& hamiltonian, const Selection& selection, const LevelGoal& goal,
               const SearchedSector& sector)
      : hamiltonian_(&hamiltonian), selection_(&selection), goal_(goal), sector_(sector) {}

  Stage stage() const { return stage_; }
  double scale() const { return std::max(-bounds_.lowest, bounds_.highest); }
  std::vector<double> energies() const;
  std::size_t kets_held() const;

  // Diagonalises the sector, or bounds its spectrum.
  void open();
  // One round. `save` is called whenever a checkpoint is due.
  void solve(const Interval& contested, double tolerance, const CheckpointHooks& hooks,
             const std::function<void()>& save);
  // Notes whether the rounds have passed these energies, and drops the kets beyond them once they have.
  void review(const Interval& contested);
  void release_matrix() { dense_.reset(); }

  // The eigenstates of the chosen level, each with its energy.
  std::vector<std::pair<double, Ket>> take(const LevelChoice& choice);

  void transfer(Snapshot& snapshot);

 private:
  struct State {
    double energy = 0.0;
    bool is_pure = true;  // or else a mixture of levels on which the filter has one value
    Ket ket;              // may have been dropped
  };

  bool is_dense() const { return is_diagonalised(goal_, sector_.states); }
  void diagonalise();
  std::pair<double, double> mean_and_spread() const;  // of the energies, as a random vector shows them
  EnergyFilter filter() const;
  Ket random_start() const;
  void add(std::vector<Ket> kets);

  const Action* hamiltonian_;
  const Selection* selection_;
  LevelGoal goal_;
  SearchedSector sector_;
  Stage stage_ = Stage::Untouched;
  Interval bounds_;
  double width_ = 0.0;         // of the filter's peak
  double reached_ = HUGE_VAL;  // every level with a higher value of the filter is known
  int rounds_ = 0;
  std::vector<State> states_;
  Ket resumed_{hamiltonian_->hilbert()};  // where an interrupted round goes on from
  std::optional<Eigenbasis> dense_;       // on the first rank
};

}  // namespace qprobe
