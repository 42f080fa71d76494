#include "solvers/excited/excited_states.hpp"

#include <fmt/core.h>

#include "base/errors.hpp"
#include "solvers/excited/sector_levels.hpp"
#include "solvers/ground/degeneracy.hpp"

namespace qprobe {
namespace {

constexpr std::size_t kMostKetsHeld = 512;
constexpr int kMostRounds = 2000;

// First finds the distinct levels that could be the one sought in every charge sector. Then it finds all
// partners, in those sectors that hold it.
class ExcitedSearch {
 public:
  ExcitedSearch(const Action& hamiltonian, const GroundRequest& request, const LevelGoal& goal)
      : request_(request),
        goal_(goal),
        rule_(hamiltonian.op()),
        least_scale_(hamiltonian.op().largest_coefficient()) {
    for (const SearchedSector& sector : sectors_to_search(hamiltonian.hilbert(), request.selection)) {
      if (goal.level > kHighestSparseLevel && !is_diagonalised(goal, sector.states)) {
        throw InputError(
            fmt::format("among more than {} states the level can be at most {}, since all below it "
                        "must be found; give energy in place of level",
                        kMostDenseExcitedStates, kHighestSparseLevel),
            "state.level");
      }
      sectors_.emplace_back(hamiltonian, request.selection, goal, sector);
    }
  }

  void run(const Checkpoint& checkpoint) {
    const auto transfer = [&](Snapshot& snapshot) {
      for (SectorLevels& sector : sectors_) sector.transfer(snapshot);
    };
    const auto save = [&] {
      Snapshot::save(checkpoint.hilbert, checkpoint.path, transfer);
      if (checkpoint.hooks.saved) checkpoint.hooks.saved();
    };
    Snapshot::load(checkpoint.hilbert, checkpoint.path, transfer);
    for (int rounds = 0; SectorLevels* sector = next(); ++rounds) {
      if (rounds > kMostRounds + 4 * std::ssize(sectors_))
        throw ConvergenceError("the excited state did not converge");
      if (sector->stage() == SectorLevels::Stage::Untouched) {
        for (SectorLevels& other : sectors_) other.release_matrix();
        sector->open();
      } else {
        sector->solve(choice().contested(), request_.tolerance, checkpoint.hooks, save);
      }
      if (checkpoint.hooks.due && checkpoint.hooks.due()) save();
    }
  }

  GroundStates result() {
    const LevelChoice chosen = choice();
    GroundStates states{.gap = HUGE_VAL, .gap_error = resolution()};
    double nearest = HUGE_VAL;
    for (SectorLevels& sector : sectors_) {
      if (states_of(sector, chosen) == 0) continue;
      double gap = HUGE_VAL;
      for (const double energy : sector.energies()) {
        if (chosen.holds(energy)) continue;
        nearest = std::min(nearest, std::abs(energy - chosen.energy()));
        if (energy > chosen.energy()) gap = std::min(gap, energy - chosen.energy());
      }
      // One sector whose next level is unknown leaves the gap unknown.
      states.gap = states.kets.empty() || (std::isfinite(gap) && std::isfinite(states.gap))
                       ? std::min(states.gap, gap)
                       : HUGE_VAL;
      for (auto& [energy, ket] : sector.take(chosen)) {
        states.energies.push_back(energy);
        states.kets.push_back(std::move(ket));
      }
    }
    if (const auto doubt = rule_.doubt(states.energies, kRoundOffOfSolver * scale())) {
      states.warnings.push_back(
          fmt::format("the {} mixed excited states may be distinct levels: {}; make the largest "
                      "terms smaller, or choose one with sector under [matter]",
                      states.energies.size(), *doubt));
    }
    if (const double admixture = 1e-15 * scale() / nearest; admixture > 1e-8) {
      states.warnings.push_back(
          fmt::format("the excited state is nearly degenerate: another level is only {:.2g} away, "
                      "so round-off may mix in up to {:.0e} of it; separate them with a small field",
                      nearest, admixture));
    }
    return states;
  }

 private:
  static constexpr double kRoundOffOfSolver = 4.0;  // beside that of a ground state

  double scale() const {
    return std::max(least_scale_, std::ranges::max_element(sectors_, {}, &SectorLevels::scale)->scale());
  }
  double resolution() const { return rule_.resolution(scale()); }

  LevelChoice choice() const {
    std::vector<double> energies;
    for (const SectorLevels& sector : sectors_)
      std::ranges::copy(sector.energies(), std::back_inserter(energies));
    return {goal_, std::move(energies), resolution()};
  }

  static std::size_t states_of(const SectorLevels& sector, const LevelChoice& chosen) {
    return std::ranges::count_if(sector.energies(), [&](double energy) { return chosen.holds(energy); });
  }

  // The charge sector that needs work, if any does.
  SectorLevels* next() {
    const LevelChoice chosen = choice();
    std::size_t held = 0;
    for (SectorLevels& sector : sectors_) {
      sector.review(chosen.contested());
      held += sector.kets_held();
    }
    if (held > kMostKetsHeld) {
      throw InputError(
          fmt::format("the search has met more than {} states, since the levels are highly degenerate; "
                      "narrow them with sector under [matter], or add a small term that splits them",
                      kMostKetsHeld),
          "state.kind");
    }
    for (SectorLevels& sector : sectors_) {
      if (sector.stage() < SectorLevels::Stage::AllLevels) return &sector;
    }
    check(chosen);
    for (SectorLevels& sector : sectors_) {
      if (sector.stage() != SectorLevels::Stage::AllStates && states_of(sector, chosen) > 0) return &sector;
    }
    return nullptr;
  }

  double shown(double energy) const {
    energy += request_.energy_zero;
    return std::abs(energy) > resolution() ? energy : 0.0;
  }

  void check(const LevelChoice& chosen) const {
    if (!chosen.exists()) {
      throw InputError(
          fmt::format("there is no level {}, since the sector has only {} distinct energies; give at most {}",
                      goal_.level, chosen.levels(), chosen.levels() - 1),
          "state.level");
    }
    if (const std::optional<double> other = chosen.equally_near()) {
      throw InputError(
          fmt::format("the levels at {:.9g} and {:.9g} are equally near; give one of those energies",
                      shown(std::min(chosen.energy(), *other)), shown(std::max(chosen.energy(), *other))),
          "state.energy");
    }
    std::size_t states = 0;
    std::size_t holders = 0;
    for (const SectorLevels& sector : sectors_) {
      states += states_of(sector, chosen);
      holders += states_of(sector, chosen) > 0 ? 1 : 0;
    }
    if (states > 1 && request_.degeneracy == Degeneracy::Refuse) {
      throw InputError(
          fmt::format("the excited state is degenerate: at least {} states {} have the energy {:.9g} to "
                      "within {:.0e}. "
                      "Set degenerate = \"mix\" under [state] for their equal mixture, {}or add a small term "
                      "that splits them",
                      states, holders > 1 ? "in different charge sectors" : "of one charge sector",
                      shown(chosen.energy()), resolution(),
                      holders > 1 ? "choose one with sector under [matter], " : ""),
          "state.kind");
    }
    if (states > kMaxMixedStates) {
      throw InputError(
          fmt::format(
              "the excited state is more than {0}-fold degenerate, and \"mix\" takes at most {0} states. "
              "Narrow it with sector under [matter], or add a small term that splits them",
              kMaxMixedStates),
          "state.degenerate");
    }
  }

  const GroundRequest& request_;
  LevelGoal goal_;
  DegeneracyRule rule_;
  double least_scale_;
  std::vector<SectorLevels> sectors_;
};

}  // namespace

GroundStates excited_states(const Action& hamiltonian, const GroundRequest& request, LevelGoal goal,
                            const Checkpoint& checkpoint) {
  if (goal.energy) *goal.energy -= request.energy_zero;
  ExcitedSearch search(hamiltonian, request, goal);
  search.run(checkpoint);
  return search.result();
}

}  // namespace qprobe
