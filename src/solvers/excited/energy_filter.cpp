#include "solvers/excited/energy_filter.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace qprobe {
namespace {

constexpr double kHighestDegree = 1e7;
constexpr double kLeastPeakDegree = 8.0;
// Of the width. Many spectra are symmetric about a round energy, and a filter with that centre could not tell
// the levels of a pair apart.
constexpr double kOffCentre = 0.0137;

}  // namespace

EnergyFilter EnergyFilter::towards_end(const Interval& bounds, bool highest) {
  return {bounds, {0.5, highest ? 0.5 : -0.5}};
}

// The peak is Dirichlet's kernel, the narrowest of its degree.
EnergyFilter EnergyFilter::around(const Interval& bounds, double energy, double width) {
  const double x =
      (energy + kOffCentre * std::min(width, bounds.radius()) - bounds.centre()) / bounds.radius();
  if (std::abs(x) >= 1.0) return towards_end(bounds, x > 0.0);
  const double degree =
      std::min(std::numbers::pi * std::sqrt(1.0 - x * x) * bounds.radius() / width, kHighestDegree);
  if (degree < kLeastPeakDegree) return {bounds, {0.875 - 0.25 * x * x, 0.5 * x, -0.125}};
  std::vector<Complex> series(static_cast<std::size_t>(degree) + 1);
  for (std::size_t k = 0; k < series.size(); ++k) series[k] = k == 0 ? 0.5 : std::cos(k * std::acos(x));
  const double peak = EnergyFilter(bounds, series).at(bounds.centre() + x * bounds.radius());
  for (Complex& coefficient : series) coefficient /= peak;
  return {bounds, std::move(series)};
}

double EnergyFilter::at(double energy) const {
  const double angle = std::acos(std::clamp((energy - bounds_.centre()) / bounds_.radius(), -1.0, 1.0));
  double sum = 0.0;
  for (std::size_t k = 0; k < series_.size(); ++k) sum += series_[k].real() * std::cos(k * angle);
  return sum;
}

// The least lies at an end while they are within the peak. If they reach beyond, a few samples show that.
double EnergyFilter::least_within(const Interval& energies) const {
  constexpr int kSamples = 16;
  const double from = std::clamp(energies.lowest, bounds_.lowest, bounds_.highest);
  const double to = std::clamp(energies.highest, bounds_.lowest, bounds_.highest);
  double least = HUGE_VAL;
  for (int sample = 0; sample <= kSamples; ++sample)
    least = std::min(least, at(std::lerp(from, to, 1.0 * sample / kSamples)));
  return least;
}

}  // namespace qprobe
