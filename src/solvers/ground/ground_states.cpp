#include "solvers/ground/ground_states.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "hilbert/random_kets.hpp"
#include "solvers/ground/degeneracy.hpp"
#include "solvers/ground/lowest_level.hpp"
#include "solvers/searched_sectors.hpp"
#include "solvers/slepc/slepc_level.hpp"

namespace qprobe {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Visits the charge sectors twice: for the lowest level of each, and then, in those that hold a ground state,
// for degenerate partners of it.
class GroundSearch : public Stepwise {
 public:
  GroundSearch(const Action& hamiltonian, const GroundRequest& request)
      : hamiltonian_(hamiltonian),
        hilbert_(hamiltonian.hilbert()),
        request_(request),
        sectors_(sectors_to_search(hilbert_, request.selection)),
        rule_(hamiltonian.op()),
        scale_(hamiltonian.op().largest_coefficient()),
        tolerance_(request.tolerance) {}

  bool step() override {
    LowestLevel& solver = solver_ ? *solver_ : begin_solve();
    if (solver.step()) return true;
    record(solver);
    return advance() || start_over();
  }

  void transfer(Snapshot& snapshot) override {
    bool solving = solver_.has_value();
    snapshot.keep(solving, sector_, seeking_partners_, scale_, tolerance_, resolution_, gap_, assumed_gap_,
                  energies_, sector_of_);
    kets_.resize(sector_of_.size(), SectorVector(hilbert_));
    for (SectorVector& vector : kets_) vector.transfer(snapshot);
    if (solving && snapshot.restoring()) make_solver();
    if (solver_) solver_->transfer(snapshot);
    snapshot.keep_if_saved(lowest_rejected_);
    snapshot.keep_if_saved(gap_error_);
  }

  GroundStates result() {
    std::vector<Ket> kets;
    for (SectorVector& vector : kets_) kets.push_back(std::move(vector.ket()));
    GroundStates states{std::move(kets), energies_, gap_, gap_error_};
    if (const auto doubt = rule_.doubt(energies_, scale_)) {
      states.warnings.push_back(fmt::format(
          "the {} mixed ground states may be distinct levels: {}. If they are, the mixture is not "
          "the ground state; make the largest terms smaller, or choose one with sector under [matter]",
          energies_.size(), *doubt));
    }
    if (const auto warning = near_level_warning(gap_, lowest_rejected_ - lowest(), scale_))
      states.warnings.push_back(*warning);
    return states;
  }

 private:
  double lowest() const { return energies_.empty() ? kInfinity : std::ranges::min(energies_); }

  std::vector<SectorVector*> found_in_sector() {
    std::vector<SectorVector*> found;
    for (std::size_t i = 0; i < kets_.size(); ++i) {
      if (sector_of_[i] == sector_) found.push_back(&kets_[i]);
    }
    return found;
  }

  LowestLevel& make_solver() {
    return solver_.emplace(
        hamiltonian_, found_in_sector(),
        LowestLevel::Goal{tolerance_, lowest() + resolution_, scale_, request_.selection.flip});
  }

  LowestLevel& begin_solve() {
    const SearchedSector& sector = sectors_[sector_];
    const std::vector<SectorVector*> found = found_in_sector();
    LowestLevel& solver = make_solver();
    Ket start = start_vector(hilbert_, sector.charge, request_.selection, found.size());
    // SLEPc's basis would not keep the flip.
    const bool slepc = request_.solver == GroundSolver::Slepc && request_.selection.flip == 0;
    if (slepc && sector.states >= kFewestSlepcStates + static_cast<double>(found.size())) {
      std::vector<const Ket*> known(found.size());
      std::ranges::transform(found, known.begin(), [](SectorVector* vector) { return &vector->ket(); });
      const double residual = std::max(1e-3 * tolerance_, 1e-14) * scale_;
      solver.begin({slepc_lowest(hamiltonian_, std::move(start), known, residual), false}, std::nullopt);
    } else {
      solver.begin({std::move(start), !slepc && acts_on_reals(hamiltonian_, sector.charge)}, sector.states);
    }
    return solver;
  }

  void record(LowestLevel& solver) {
    scale_ = solver.scale();
    // Fixed by the first solve, whose extreme Ritz values are the same on any number of ranks.
    if (energies_.empty()) resolution_ = rule_.resolution(scale_);
    const bool found = solver.found();
    if (found) {
      resolution_ = std::max(resolution_, rule_.resolution(std::abs(solver.energy())));
      if (solver.energy() < lowest() - resolution_) assumed_gap_ = 0.0;  // it replaces all the others
      energies_.push_back(solver.energy());
      kets_.push_back(solver.take_vector());
      sector_of_.push_back(sector_);
      assumed_gap_ = std::max(assumed_gap_, solver.assumed_gap());
    } else if (seeking_partners_) {
      if (solver.energy() - lowest() < gap_) gap_error_ = solver.energy_error();
      gap_ = std::min(gap_, solver.energy() - lowest());
    } else {
      lowest_rejected_ = std::min(lowest_rejected_, solver.energy());
    }
    solver_.reset();
    drop_higher_levels();
    if (!found || !seeking_partners_) ++sector_;
  }

  void drop_higher_levels() {
    const double best = lowest();
    for (std::size_t i = energies_.size(); i-- > 0;) {
      const auto at = static_cast<std::ptrdiff_t>(i);
      if (energies_[i] > best + resolution_) {
        lowest_rejected_ = std::min(lowest_rejected_, energies_[i]);
        energies_.erase(energies_.begin() + at);
        kets_.erase(kets_.begin() + at);
        sector_of_.erase(sector_of_.begin() + at);
      }
    }
    if (request_.degeneracy != Degeneracy::Refuse) return;
    // Only the lowest vector can be of use: a level that keeps more than one is refused.
    const auto lowest_index = std::ranges::min_element(energies_) - energies_.begin();
    for (std::ptrdiff_t i = 0; i < std::ssize(kets_); ++i) {
      if (i != lowest_index) kets_[i] = SectorVector(hilbert_);
    }
  }

  bool advance() {
    if (!seeking_partners_) {
      if (sector_ < sectors_.size()) return true;
      if (request_.degeneracy == Degeneracy::Ignore) return false;
      seeking_partners_ = true;
      sector_ = 0;
    }
    check_count();
    for (; sector_ < sectors_.size(); ++sector_) {
      const auto found = static_cast<double>(found_in_sector().size());
      if (found > 0.0 && found < sectors_[sector_].states) return true;
    }
    return false;
  }

  // The search for partners may show a level so close that the first solve took the two for one. All is
  // then done again, as accurately as round-off allows.
  bool start_over() {
    if (assumed_gap_ <= 10.0 * gap_) return false;
    tolerance_ = assumed_gap_ = 0.0;
    gap_ = lowest_rejected_ = kInfinity;
    sector_ = 0;
    seeking_partners_ = false;
    kets_.clear();
    energies_.clear();
    sector_of_.clear();
    return true;
  }

  void check_count() const {
    if (energies_.size() > 1 && request_.degeneracy == Degeneracy::Refuse) {
      const bool across = sector_of_.front() != sector_of_.back();
      const double energy = lowest() + request_.energy_zero;
      const std::optional<std::string> doubt = rule_.doubt(energies_, scale_);
      throw InputError(
          fmt::format(
              "the ground state is degenerate: at least {} states {} have the energy {:.9g} to within "
              "{:.0e}. {} degenerate = \"mix\" under [state] for their equal mixture, {}or add a small "
              "term that splits them",
              energies_.size(), across ? "in different charge sectors" : "of one charge sector",
              std::abs(energy) > resolution_ ? energy : 0.0, resolution_,
              doubt ? fmt::format("They may yet be distinct levels, since {}; smaller large terms would show "
                                  "that. Only if they are one level, set",
                                  *doubt)
                    : "Set",
              across ? "choose one with sector under [matter], " : ""),
          "state.kind");
    }
    if (energies_.size() > kMaxMixedStates) {
      throw InputError(
          fmt::format(
              "the ground state is more than {0}-fold degenerate, and \"mix\" takes at most {0} states. "
              "Narrow it with sector under [matter], or use kind = \"thermal\" with a large beta",
              kMaxMixedStates),
          "state.degenerate");
    }
  }

  const Action& hamiltonian_;
  const Hilbert& hilbert_;
  const GroundRequest& request_;
  std::vector<SearchedSector> sectors_;
  DegeneracyRule rule_;
  std::optional<LowestLevel> solver_;
  std::size_t sector_ = 0;
  bool seeking_partners_ = false;
  double scale_;
  double tolerance_;
  double assumed_gap_ = 0.0;  // the largest, over the states found
  double resolution_ = 0.0;
  double gap_ = kInfinity;
  double gap_error_ = kInfinity;
  double lowest_rejected_ = kInfinity;  // the lowest energy found beyond the resolution
  std::vector<SectorVector> kets_;      // the states within the resolution of the lowest so far
  std::vector<double> energies_;
  std::vector<std::size_t> sector_of_;  // for each of kets_, its place in sectors_
};

}  // namespace

GroundStates ground_states(const Action& hamiltonian, const GroundRequest& request,
                           const Checkpoint& checkpoint) {
  GroundSearch search(hamiltonian, request);
  checkpoint.run(search);
  return search.result();
}

}  // namespace qprobe
