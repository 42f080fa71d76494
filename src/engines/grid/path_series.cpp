#include "engines/grid/path_series.hpp"

#include <algorithm>
#include <cmath>

#include "base/errors.hpp"
#include "solvers/evolution/chebyshev_evolution.hpp"

namespace qprobe {

const Interval& PathSeries::bounds(const Charge& charge) {
  const auto [found, added] = bounds_.try_emplace(charge);
  if (added) {
    constexpr double kLeastRadius = 1e-100;  // for a sector in which H vanishes
    const auto [lowest, highest] = group_.propagator.energy_range(charge);
    found->second = {lowest - kLeastRadius, highest + kLeastRadius};
  }
  return found->second;
}

void PathSeries::widen(const Charge& charge) {
  constexpr int kMostWidenings = 40;
  if (++widenings_ > kMostWidenings)
    throw ConvergenceError(
        "the evolution diverges for any bounds on the energy; is the Hamiltonian Hermitian?");
  Interval& bounds = bounds_.at(charge);
  const double margin = 0.08 * widenings_ * bounds.radius();
  bounds = {bounds.lowest - margin, bounds.highest + margin};
}

std::size_t PathSeries::terms(const Charge& charge, double time) {
  return exponential_series(Bessel::J, bounds(charge).radius() * std::abs(time),
                            group_.plan.tolerance / (2 * kMostGrowth))
      .size();
}

std::vector<Complex> PathSeries::coefficients(const Charge& charge, double time) {
  const Interval& range = bounds(charge);
  std::vector<Complex> series = phase_series(range.radius() * time, 1e-17);
  const Complex phase = std::polar(1.0, (energy_ - range.centre()) * time);
  for (Complex& coefficient : series) coefficient *= phase;
  return series;
}

void PathSeries::transfer(Snapshot& snapshot) {
  std::vector<std::pair<Charge, Interval>> known(bounds_.begin(), bounds_.end());
  std::size_t count = known.size();
  snapshot.keep(widenings_, count);
  known.resize(count);
  for (auto& [charge, range] : known) snapshot.keep(charge, range.lowest, range.highest);
  bounds_ = {known.begin(), known.end()};
}

}  // namespace qprobe
