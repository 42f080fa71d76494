// exp(-time (H - bounds.lowest)) on a ket of one charge sector, by a Chebyshev series whose tail bounds the
// error. The norm is kept apart as a logarithm, so nothing underflows. Long times go in growing stages, and
// end early once the ket is an eigenvector.
#pragma once

#include "hilbert/action.hpp"
#include "hilbert/spin_flip.hpp"
#include "solvers/checkpoint.hpp"

namespace qprobe {

class ImaginaryTime : public Stepwise {
 public:
  // `accuracy` is relative to the norm at the start of each stage. The ket is kept at its `flip`,
  // unless that is 0.
  ImaginaryTime(const Action& hamiltonian, Ket start, const Interval& bounds, double time, double accuracy,
                int flip = 0)
      : hamiltonian_(hamiltonian),
        lower_(bounds.lowest),
        radius_(bounds.radius()),
        accuracy_(accuracy),
        flip_(flip),
        time_left_(time),
        sum_(std::move(start)) {}

  bool step() override {
    if (degree_ == 0) begin_stage();
    hamiltonian_.advance(chebyshev_step(++degree_, lower_ + radius_, -radius_), current_, previous_);
    project_on_flip(current_, flip_);  // a level of the other flip may lie outside the bounds
    sum_.add(series_[degree_], current_);
    return degree_ + 1 < series_.size() || end_stage();
  }

  void transfer(Snapshot& snapshot) override {
    snapshot.keep(lower_, radius_, accuracy_, time_left_, stage_, log_norm_, series_, degree_, sum_, current_,
                  previous_);
  }

  double log_norm() const { return log_norm_; }
  Ket take_ket() { return std::move(sum_); }  // normalised

 private:
  static constexpr double kFirstStage = 1e3;  // time x radius; a stage takes about 8 times its root in H.v
  static constexpr double kLongestStage = 1e9;

  void begin_stage() {
    const double time = std::min(time_left_, stage_);
    time_left_ -= time;
    stage_ = std::min(4.0 * stage_, kLongestStage / radius_);
    series_ = exponential_series(Bessel::ScaledI, time * radius_, accuracy_);
    current_ = sum_;
    sum_.scale(series_[0]);
  }

  // Returns whether another stage is needed.
  bool end_stage() {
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

  const Action& hamiltonian_;
  double lower_;
  double radius_;
  double accuracy_;
  int flip_;
  double time_left_;
  double stage_ = kFirstStage / radius_;  // the longest that the next one may be
  double log_norm_ = 0.0;
  std::vector<double> series_;
  std::size_t degree_ = 0;  // of the polynomial in current_; 0 between stages
  Ket sum_;
  Ket current_{sum_.hilbert()};
  Ket previous_{sum_.hilbert()};
};

}  // namespace qprobe
