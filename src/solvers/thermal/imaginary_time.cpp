#include "solvers/thermal/imaginary_time.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace qprobe {
namespace {

constexpr double kFirstStage = 1e3;  // time x radius; a stage takes about 8 times its root in H.v
constexpr double kLongestStage = 1e9;

// exp(z (x - 1)) = sum_k c_k T_k(x) with c_k = (2 - [k = 0]) exp(-z) I_k(z), which sum to 1. The ratios of
// the Bessel functions come from Miller's backward recurrence, so no z overflows.
std::vector<double> exponential_series(double z, double accuracy) {
  std::vector<double> series(static_cast<std::size_t>(14.0 * std::sqrt(z)) + 40);
  double ratio = 0.0;
  for (std::size_t k = series.size(); k-- > 1;)
    series[k] = ratio = z / (2.0 * static_cast<double>(k) + z * ratio);
  series[0] = 2.0;
  std::partial_sum(series.begin(), series.end(), series.begin(), std::multiplies());
  series[0] = 1.0;
  const double total = std::accumulate(series.rbegin(), series.rend(), 0.0);
  for (double& coefficient : series) coefficient /= total;
  for (double tail = 0.0; series.size() > 2 && (tail += series.back()) < accuracy;) series.pop_back();
  return series;
}

}  // namespace

ImaginaryTime::ImaginaryTime(const Action& hamiltonian, Ket start, double lower, double upper, double time,
                             double accuracy)
    : hamiltonian_(hamiltonian),
      lower_(lower),
      radius_(0.5 * (upper - lower)),
      accuracy_(accuracy),
      time_left_(time),
      stage_(kFirstStage / radius_),
      sum_(std::move(start)),
      current_(sum_.hilbert()),
      previous_(sum_.hilbert()) {}

void ImaginaryTime::begin_stage() {
  const double time = std::min(time_left_, stage_);
  time_left_ -= time;
  stage_ = std::min(4.0 * stage_, kLongestStage / radius_);
  series_ = exponential_series(time * radius_, accuracy_);
  current_ = sum_;
  sum_.scale(series_[0]);
}

bool ImaginaryTime::step() {
  const bool first = degree_ == 0;
  if (first) begin_stage();
  const double factor = (first ? 1.0 : 2.0) / radius_;
  hamiltonian_.apply(-factor, current_, factor * (lower_ + radius_), first ? 0.0 : -1.0, previous_);
  std::swap(current_, previous_);
  sum_.add(series_[++degree_], current_);
  return degree_ + 1 < series_.size() || end_stage();
}

bool ImaginaryTime::end_stage() {
  degree_ = 0;
  const double norm = sum_.norm();
  sum_.scale(1.0 / norm);
  log_norm_ += std::log(norm);
  if (time_left_ == 0.0) return false;
  hamiltonian_.apply(1.0, sum_, -lower_, 0.0, current_);
  const double energy = sum_.dot(current_).real();
  current_.add(-energy, sum_);
  if (current_.norm() > 1e-12 * (std::abs(lower_) + radius_)) return true;
  log_norm_ -= time_left_ * energy;
  return false;
}

void ImaginaryTime::transfer(Snapshot& snapshot) {
  snapshot.keep(lower_, radius_, accuracy_, time_left_, stage_, log_norm_, series_, degree_, sum_, current_,
                previous_);
}

}  // namespace qprobe
