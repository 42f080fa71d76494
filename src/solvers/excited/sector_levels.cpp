#include "solvers/excited/sector_levels.hpp"

#include <cmath>
#include <numbers>

#include "hilbert/random_kets.hpp"
#include "parallel/collective.hpp"
#include "solvers/dense_block.hpp"
#include "solvers/evolution/propagator.hpp"
#include "solvers/ground/ground_states.hpp"
#include "solvers/sector_vector.hpp"

namespace qprobe {
namespace {

constexpr double kSafetyOfBounds = 0.02;  // of the radius; a filter's long series diverges just outside them
constexpr double kPureResidual = 1e-9;    // of the norm of H
constexpr double kWidening = 3.0;

// The density of the levels is taken for a Gaussian, and the peak lies so many standard deviations from its
// mean.
double width_of_peak(double states, double deviations, double spread, const Interval& bounds) {
  const double density =
      states * std::exp(-0.5 * deviations * deviations) / (spread * std::sqrt(2.0 * std::numbers::pi));
  return density > 0.0 ? std::min(kLevelsUnderPeak / density, bounds.radius()) : bounds.radius();
}

}  // namespace

std::vector<double> SectorLevels::energies() const {
  std::vector<double> energies;
  for (const State& state : states_) {
    if (state.is_pure) energies.push_back(state.energy);
  }
  return energies;
}

std::size_t SectorLevels::kets_held() const {
  return std::ranges::count_if(states_, [&](const State& state) { return state.ket.holds(sector_.charge); });
}

void SectorLevels::diagonalise() {
  if (dense_ || rank_in(hamiltonian_->hilbert().comm()) != 0) return;
  const DenseBlock block(hamiltonian_->hilbert(), *selection_, sector_.charge);
  dense_.emplace(block.size(), hamiltonian_->op().is_real(),
                 [&](std::size_t index, std::span<Complex> column) {
                   block.for_each_element(hamiltonian_->op(), static_cast<std::int64_t>(index),
                                          [&](std::int64_t row, Complex value) { column[row] += value; });
                 });
}

void SectorLevels::open() {
  const Hilbert& hilbert = hamiltonian_->hilbert();
  std::vector<double> known;
  if (is_dense()) {
    diagonalise();
    known = dense_ ? dense_->energies() : std::vector<double>(static_cast<std::size_t>(sector_.states));
    broadcast_bytes(hilbert.comm(), std::as_writable_bytes(std::span(known)));
    bounds_ = {known.front(), known.back()};
  } else {
    const auto [lowest, highest] = Propagator(*hamiltonian_, 1.0).energy_range(sector_.charge);
    const double margin = kSafetyOfBounds * (highest - lowest) / 2.0;
    bounds_ = {lowest - margin, highest + margin};
    const auto [mean, spread] = mean_and_spread();
    if (spread <= kRoundOff * std::abs(mean)) {
      known.assign(kMaxMixedStates + 1, mean);  // H is one number here
      bounds_ = {mean, mean};
    } else if (goal_.energy) {
      width_ = width_of_peak(sector_.states, (*goal_.energy - mean) / spread, spread, bounds_);
    }
  }
  for (const double energy : known) states_.push_back({energy, true, Ket(hilbert)});
  stage_ = known.empty() ? Stage::Open : Stage::AllStates;
}

Ket SectorLevels::random_start() const {
  Ket start = start_vector(hamiltonian_->hilbert(), sector_.charge, *selection_, rounds_);
  if (!acts_on_reals(*hamiltonian_, sector_.charge)) return start;
  for (Complex& amplitude : start.local(sector_.charge))
    amplitude.imag(0.0);  // which halves the filter's cost
  return start;
}

std::pair<double, double> SectorLevels::mean_and_spread() const {
  Ket random = random_start();
  random.scale(1.0 / random.norm());
  Ket image = (*hamiltonian_)(random);
  const double mean = random.dot(image).real();
  image.add(-mean, random);
  return {mean, image.norm()};
}

EnergyFilter SectorLevels::filter() const {
  return goal_.energy ? EnergyFilter::around(bounds_, *goal_.energy, width_)
                      : EnergyFilter::towards_end(bounds_, false);
}

void SectorLevels::solve(const Interval& contested, double tolerance, const CheckpointHooks& hooks,
                         const std::function<void()>& save) {
  const EnergyFilter peak = filter();
  const double needed = peak.least_within(contested);
  FilteredRequest request{peak,
                          *selection_,
                          {},
                          levels_at_once(goal_),
                          std::max(needed, peak.trusted_above()),
                          std::max(1e-3 * tolerance, 1e-14)};
  for (const State& state : states_) {
    if (state.ket.holds(sector_.charge)) request.deflated.push_back(&state.ket);
  }
  request.pause = [&](const std::function<Ket()>& progress) {
    if (!hooks.due || !hooks.due()) return;
    resumed_ = progress();
    save();
  };
  FilteredResult result = solve_filtered(
      *hamiltonian_,
      resumed_.holds(sector_.charge) ? std::exchange(resumed_, Ket(resumed_.hilbert())) : random_start(),
      request);
  resumed_ = Ket(resumed_.hilbert());
  ++rounds_;
  const bool found_any = !result.kets.empty();
  add(std::move(result.kets));
  if (result.exhausted) reached_ = std::min(reached_, request.floor);
  if (found_any) return;
  if (needed >= request.floor) {
    stage_ = Stage::AllStates;
  } else {
    width_ *= kWidening;
    reached_ = HUGE_VAL;
  }
}

// By Rayleigh and Ritz, since a peak can hardly tell apart two levels on opposite sides of it.
void SectorLevels::add(std::vector<Ket> kets) {
  if (kets.empty()) return;
  const Hilbert& hilbert = hamiltonian_->hilbert();
  if (goal_.energy) {
    const auto has_ket = [&](const State& state) { return state.ket.holds(sector_.charge); };
    const auto held = std::stable_partition(states_.begin(), states_.end(), std::not_fn(has_ket));
    std::transform(held, states_.end(), std::back_inserter(kets),
                   [](State& state) { return std::move(state.ket); });
    states_.erase(held, states_.end());
    std::vector<const Ket*> pointers(kets.size());
    std::ranges::transform(kets, pointers.begin(), [](const Ket& ket) { return &ket; });
    const Eigensystem ritz = eigensystem(matrix_elements({&hamiltonian_->op(), 1}, pointers).front());
    std::vector<Ket> turned(kets.size(), Ket(hilbert));
    for (std::size_t i = 0; i < kets.size() * kets.size(); ++i)
      turned[i % kets.size()].add(ritz.vectors.values()[i], kets[i / kets.size()]);
    kets = std::move(turned);
  }
  const EnergyFilter peak = filter();
  for (Ket& ket : kets) {
    Ket residual = (*hamiltonian_)(ket);
    const double energy = ket.dot(residual).real();
    residual.add(-energy, ket);
    states_.push_back({energy, residual.norm() <= kPureResidual * scale(), std::move(ket)});
  }
  // A mixture has no energy of its own, and hides a level that the next round must find.
  if (!std::ranges::all_of(states_, &State::is_pure)) return;
  for (const State& state : states_)
    reached_ = std::min(reached_, std::max(peak.at(state.energy), peak.trusted_above()));
}

void SectorLevels::review(const Interval& contested) {
  if (stage_ == Stage::Untouched || is_dense() || bounds_.radius() == 0.0) return;
  const bool lies_outside = contested.highest < bounds_.lowest || contested.lowest > bounds_.highest;
  const bool is_sorted_out = std::ranges::all_of(states_, &State::is_pure);
  if (stage_ == Stage::Open &&
      (lies_outside || (is_sorted_out && reached_ <= filter().least_within(contested))))
    stage_ = Stage::AllLevels;
  const auto is_contested = [&](const State& state) {
    return state.energy >= contested.lowest && state.energy <= contested.highest;
  };
  if (stage_ == Stage::Open || std::ranges::any_of(states_, is_contested)) return;
  for (State& state : states_) state.ket = Ket(hamiltonian_->hilbert());
}

std::vector<std::pair<double, Ket>> SectorLevels::take(const LevelChoice& choice) {
  std::vector<std::pair<double, Ket>> taken;
  for (std::size_t index = 0; index < states_.size(); ++index) {
    State& state = states_[index];
    if (!state.is_pure || !choice.holds(state.energy)) continue;
    if (is_dense()) {
      diagonalise();
      const DenseBlock block(hamiltonian_->hilbert(), *selection_, sector_.charge);
      std::vector<Complex> vector(states_.size());
      for (std::size_t row = 0; dense_ && row < vector.size(); ++row)
        vector[row] = dense_->component(row, index);
      broadcast_bytes(hamiltonian_->hilbert().comm(), std::as_writable_bytes(std::span(vector)));
      state.ket =
          std::move(block.kets(1, [&](std::int64_t row, std::size_t) { return vector[row]; }).front());
    }
    taken.emplace_back(state.energy, std::move(state.ket));
  }
  if (!taken.empty()) release_matrix();
  return taken;
}

void SectorLevels::transfer(Snapshot& snapshot) {
  std::size_t count = states_.size();
  snapshot.keep(stage_, bounds_.lowest, bounds_.highest, width_, reached_, rounds_, resumed_, count);
  states_.resize(count, {0.0, true, Ket(hamiltonian_->hilbert())});
  for (State& state : states_) {
    snapshot.keep(state.energy, state.is_pure);
    if (!is_dense()) snapshot.keep(state.ket);
  }
}

}  // namespace qprobe
