#include "solvers/ground/lowest_level.hpp"

#include <algorithm>
#include <cmath>

#include "base/errors.hpp"

namespace qprobe {
namespace {

constexpr int kMostSearches = 10;
constexpr double kGhostGap = 64.0;    // times round-off; two Ritz values so close are one level
constexpr double kLanczosCost = 2.5;  // of a step and its replay, in steps of the filter

}  // namespace

LowestLevel::LowestLevel(const Action& hamiltonian, std::vector<SectorVector*> deflated, const Goal& goal)
    : hamiltonian_(hamiltonian),
      goal_(goal),
      chain_(hamiltonian, std::move(deflated)),
      vector_(hamiltonian.hilbert()) {}

void LowestLevel::begin_at_random(SectorVector start, double states) {
  vector_ = std::move(start);
  states_ = states;
  begin_search();
}

void LowestLevel::begin_at_solution(SectorVector start) {
  vector_ = std::move(start);
  searches_ = 1;
  begin_search();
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
    if (chain_.worth_examining()) examine();
  } else if (phase_ == Phase::Replay) {
    replay();
  } else if (phase_ == Phase::PartialSums) {
    add_partial_sum();
  } else if (phase_ == Phase::Filter) {
    filter();
  }
  return phase_ != Phase::Found && phase_ != Phase::Above;
}

// Lanczos stops at this residual, before ghost copies of the level can form.
double LowestLevel::round_off() const {
  return 8.0 * std::numeric_limits<double>::epsilon() * goal_.scale;
}

// Whatever the gap seems to be, the energy must be far more exact than the limit of a degeneracy.
double LowestLevel::target() const {
  return std::max(std::min(goal_.tolerance * gap_, 1e-12 * goal_.scale), round_off());
}

// A search's first step measures the true residual of what the previous search produced. Round-off grows
// with the length of the chains, so each further search is allowed more of it.
bool LowestLevel::start_is_converged() const {
  const LanczosMatrix& matrix = chain_.matrix();
  return searches_ > 0 && matrix.size() == 1 &&
         matrix.coupling[0] <= std::max(2.0 * target(), std::ldexp(4.0 * round_off(), searches_));
}

void LowestLevel::examine() {
  const LanczosMatrix& matrix = chain_.matrix();
  energy_ = matrix.eigenvalue(0);
  goal_.scale = std::max({goal_.scale, std::abs(energy_), std::abs(matrix.highest())});
  const bool above = energy_ > goal_.ceiling;
  if (start_is_converged()) {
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
        residual <= round_off() || matrix.excludes(goal_.ceiling, hidden_weight(vector_, states_));
    if (searches_ == 0 ? proven : converged || has_ghost) phase_ = Phase::Above;
    return;
  }
  degree_ = 0;
  if (has_ghost && !converged) return build_best_vector();
  if (!converged && searches_ == 0) plan_filter(residual, second);
  if (!converged && degree_ == 0) return;
  weights_ = matrix.eigenvector(energy_);
  position_ = 0;
  // Partial sums save all but the products, but magnify round-off at a level that has converged. The highest
  // is the likeliest, and the filter removes what is less than the residual.
  const bool stable =
      degree_ > 0 &&
      matrix.left_by_partial_sums(energy_, weights_, matrix.highest() + round_off()) < residual / goal_.scale;
  phase_ = stable ? Phase::PartialSums : Phase::Replay;
}

// Round-off has kept the residual above the target, and a longer chain would only breed more ghosts.
void LowestLevel::build_best_vector() {
  const LanczosMatrix best = chain_.matrix().leading(best_.steps);
  energy_ = best.eigenvalue(0);
  gap_ = best_.gap;
  weights_ = best.eigenvector(energy_);
  position_ = 0;
  phase_ = Phase::Replay;
}

// Leaves the degree 0 until the second level is known well enough, and the filter beats going on. A wrong
// interval costs time but no accuracy, since the next search sees what is left.
void LowestLevel::plan_filter(double residual, double second) {
  const LanczosMatrix& matrix = chain_.matrix();
  if (matrix.size() < 16 || residual > 0.02 * gap_) return;
  const double doubt = matrix.residual(second);
  if (!(doubt <= 0.2 * gap_)) return;
  const double low = second - 0.5 * doubt;
  const double high = matrix.highest() + 0.01 * (matrix.highest() - energy_);
  if (!matrix.excludes(high, hidden_weight(vector_, states_, 0.03))) return;
  centre_ = 0.5 * (high + low);
  radius_ = 0.5 * (high - low);
  const double degree = std::log(2.0 * residual / target()) / std::acosh((centre_ - energy_) / radius_);
  if (degree <= kLanczosCost * static_cast<double>(matrix.size())) degree_ = std::ceil(degree);
}

void LowestLevel::replay() {
  chain_.replay(position_++, weights_, vector_);
  if (position_ == weights_.size()) begin_filter();
}

void LowestLevel::add_partial_sum() {
  recur(chain_.matrix().partial_sum_step(energy_, weights_, position_++));
  if (position_ + 1 == weights_.size()) begin_filter();
}

void LowestLevel::recur(const RecurrenceStep& step) {
  chain_.scratch().update(hamiltonian_, step.alpha, vector_, step.beta, step.gamma);
  std::swap(vector_, chain_.scratch());
}

void LowestLevel::begin_filter() {
  position_ = 0;
  ++searches_;
  phase_ = Phase::Filter;
}

void LowestLevel::filter() {
  if (position_ == degree_) {
    begin_search();
    return;
  }
  const bool first = position_++ == 0;
  const double factor = (first ? 1.0 : 2.0) / radius_;
  recur({-factor, factor * centre_, first ? 0.0 : -1.0});
}

void LowestLevel::transfer(Snapshot& snapshot) {
  chain_.transfer(snapshot);
  vector_.transfer(snapshot);
  snapshot.keep(goal_.scale, phase_, searches_, states_, energy_, gap_, weights_, position_, degree_, centre_,
                radius_, best_.steps, best_.residual, best_.gap);
}

}  // namespace qprobe
