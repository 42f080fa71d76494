// exp(-time (H - lower)) on a ket of one charge sector, by its Chebyshev series (Tal-Ezer and Kosloff 1984),
// whose tail bounds the error. The norm is kept apart as a logarithm, so nothing underflows. Long times go in
// growing stages, and end early once the ket is an eigenvector.
#pragma once

#include "hilbert/action.hpp"
#include "solvers/checkpoint.hpp"

namespace qprobe {

class ImaginaryTime : public Stepwise {
 public:
  // The spectrum lies within the bounds. `accuracy` is relative to the norm at the start of each stage.
  ImaginaryTime(const Action& hamiltonian, Ket start, double lower, double upper, double time,
                double accuracy);

  bool step() override;
  void transfer(Snapshot& snapshot) override;

  double log_norm() const { return log_norm_; }
  Ket take_ket() { return std::move(sum_); }  // normalised

 private:
  void begin_stage();
  bool end_stage();

  const Action& hamiltonian_;
  double lower_;
  double radius_;
  double accuracy_;
  double time_left_;
  double stage_;  // the longest that the next one may be
  double log_norm_ = 0.0;
  std::vector<double> series_;
  std::size_t degree_ = 0;  // of current_; 0 between stages
  Ket sum_;
  Ket current_;
  Ket previous_;
};

}  // namespace qprobe
