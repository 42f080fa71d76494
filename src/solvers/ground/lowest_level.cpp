#include "solvers/ground/lowest_level.hpp"

#include <algorithm>

namespace qprobe {
namespace {

constexpr int kMostSearches = 10;
constexpr double kGhostGap = 64.0;  // times round-off; a Ritz value so close to another is a copy, or "ghost"
constexpr double kLanczosCost = 2.5;  // of a step and its replay, in steps of the filter

}  // namespace

void LowestLevel::begin(SectorVector start, std::optional<double> states) {
  vector_ = std::move(start);
  states_ = states.value_or(0.0);
  searches_ = states ? 0 : 1;
  begin_search();
}

void LowestLevel::begin_phase(Phase phase) {
  phase_ = phase;
  position_ = 0;
  if (phase == Phase::Filter) ++searches_;
}

void LowestLevel::begin_search() {
  if (searches_ > kMostSearches) {
    throw ConvergenceError(
        "the ground state did not converge; try SLEPc's solver with PETSC_OPTIONS=\"-eps_type krylovschur\"");
  }
  chain_.begin(vector_);
  best_ = {};
  phase_ = Phase::Search;
}

bool LowestLevel::step() {
  if (phase_ == Phase::Search) {
    chain_.extend();
    if (chain_.matrix().worth_examining()) examine();
  } else if (phase_ == Phase::Replay) {
    chain_.replay(position_++, weights_, vector_);
    if (position_ == weights_.size()) begin_phase(Phase::Filter);
  } else if (phase_ == Phase::PartialSums) {
    recur(chain_.matrix().partial_sum_step(energy_, weights_, position_++));
    if (position_ + 1 == weights_.size()) begin_phase(Phase::Filter);
  } else if (phase_ == Phase::Filter) {
    position_ == degree_ ? begin_search() : recur(chebyshev_step(++position_, centre_, -radius_));
  }
  return phase_ != Phase::Found && phase_ != Phase::Above;
}

// Lanczos stops at this residual, before ghost copies of the level can form.
double LowestLevel::round_off() const {
  return 8.0 * std::numeric_limits<double>::epsilon() * goal_.scale;
}

// The residual to reach. However wide the gap, the energy must be exact enough to tell a degeneracy.
double LowestLevel::target() const {
  return std::max(std::min(goal_.tolerance * gap_, 1e-12 * goal_.scale), round_off());
}

void LowestLevel::examine() {
  const LanczosMatrix& matrix = chain_.matrix();
  energy_ = matrix.eigenvalue(0);
  goal_.scale = std::max({goal_.scale, std::abs(energy_), std::abs(matrix.highest())});
  const bool above = energy_ > goal_.ceiling;
  // A search's first step measures the true residual of what the previous search produced. Round-off grows
  // with the length of the chains, so each further search is allowed more of it.
  if (searches_ > 0 && matrix.size() == 1 &&
      matrix.coupling[0] <= std::max(2.0 * target(), std::ldexp(4.0 * round_off(), searches_))) {
    phase_ = above ? Phase::Above : Phase::Found;
    return;
  }
  const double second = matrix.size() > 1 ? matrix.eigenvalue(1) : energy_;
  const double gap = second - energy_;
  if (gap > 0.0) gap_ = searches_ > 0 && gap_ > 0.0 ? std::min(gap_, gap) : gap;
  const double residual = matrix.residual(energy_);
  const bool converged = residual <= target();
  if (best_.steps == 0 || residual < best_.residual) best_ = {matrix.size(), residual, gap_};
  const bool has_ghost = matrix.size() > 1 && gap <= kGhostGap * round_off();
  if (above) {
    // Mere convergence is no proof: a tight cluster looks like one level, and may reach below the ceiling.
    const bool proven =
        residual <= round_off() || matrix.excludes(goal_.ceiling, vector_.least_weight(states_));
    if (searches_ == 0 ? proven : converged || has_ghost) phase_ = Phase::Above;
    return;
  }
  degree_ = 0;
  if (has_ghost && !converged) {
    // Round-off keeps the residual above the target, so go back to the chain's length at which it was least.
    LanczosMatrix best = matrix;
    best.diagonal.resize(best_.steps);
    best.coupling.resize(best_.steps);
    energy_ = best.eigenvalue(0);
    gap_ = best_.gap;
    weights_ = best.eigenvector(energy_);
    return begin_phase(Phase::Replay);
  }
  if (!converged && searches_ == 0) plan_filter(residual, second);
  if (!converged && degree_ == 0) return;
  weights_ = matrix.eigenvector(energy_);
  // Partial sums cost less than a replay, but magnify round-off at any other level that has converged, most
  // likely the highest. They may leave as much of it as the filter will remove anyway.
  const bool stable =
      degree_ > 0 &&
      matrix.left_by_partial_sums(energy_, weights_, matrix.highest() + round_off()) < residual / goal_.scale;
  begin_phase(stable ? Phase::PartialSums : Phase::Replay);
}

// Sets the filter's degree once the second level is known well enough and the filter beats more Lanczos. A
// wrong interval costs time but no accuracy, since the next search sees what is left.
void LowestLevel::plan_filter(double residual, double second) {
  const LanczosMatrix& matrix = chain_.matrix();
  if (matrix.size() < 16 || residual > 0.02 * gap_) return;
  const double doubt = matrix.residual(second);
  if (!(doubt <= 0.2 * gap_)) return;
  const double low = second - 0.5 * doubt;
  const double high = matrix.highest() + 0.01 * (matrix.highest() - energy_);
  if (!matrix.excludes(high, vector_.least_weight(states_, 0.03))) return;
  centre_ = 0.5 * (high + low);
  radius_ = 0.5 * (high - low);
  const double degree = std::log(2.0 * residual / target()) / std::acosh((centre_ - energy_) / radius_);
  if (degree <= kLanczosCost * static_cast<double>(matrix.size())) degree_ = std::ceil(degree);
}

void LowestLevel::recur(const RecurrenceStep& step) {
  chain_.scratch().update(hamiltonian_, step, vector_);
  std::swap(vector_, chain_.scratch());
  vector_.keep_flip(goal_.flip);
}

// A level lies within the residual of a Ritz value, and much nearer if no other is close (Kato and Temple).
double LowestLevel::energy_error() const {
  const LanczosMatrix& matrix = chain_.matrix();
  const double residual = matrix.residual(energy_);
  const double second = matrix.size() > 1 ? matrix.eigenvalue(1) : energy_;
  const double clearance = second - energy_ - matrix.residual(second);
  return round_off() + (clearance > residual ? residual * residual / clearance : residual);
}

void LowestLevel::transfer(Snapshot& snapshot) {
  chain_.transfer(snapshot);
  vector_.transfer(snapshot);
  snapshot.keep(goal_.scale, phase_, searches_, states_, energy_, gap_, weights_, position_, degree_, centre_,
                radius_, best_.steps, best_.residual, best_.gap);
}

}  // namespace qprobe
