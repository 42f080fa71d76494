// How much of a time the drive is on, and the terms of the series that the steps under it take.
#pragma once

#include <vector>

#include "input/plan.hpp"

namespace qprobe {

class DriveCost {
 public:
  explicit DriveCost(const Plan& plan);

  // Sums over a time, from t = 0 on.
  struct Sums {
    double steady_time = 0.0;   // in which the drive is on and constant,
    double steady_phase = 0.0;  // and the integral of its norm there
    double varying_time = 0.0;
    double varying_phase = 0.0;
    double least_steps = 0.0;  // that the envelopes need

    double time() const { return steady_time + varying_time; }
    // Each applies H and the drive. `radius` is half the width of the spectrum of H.
    double terms(double radius) const;
  };

  Sums between(double from, double to) const;

 private:
  Sums until(double time) const;

  std::vector<double> times_{0.0};
  std::vector<Sums> sums_{1};  // up to each of those
};

}  // namespace qprobe
