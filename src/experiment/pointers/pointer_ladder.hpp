// Which of a pointer's couplings to use for one sector of one tuple. A strong kick has little noise, but its
// back-action biases the sector by about g^2 times the state's variance. Neighbouring rungs extrapolate that
// away. The choice rests on the variances that the pilot measured, or on the prior.
#pragma once

#include <span>

#include "experiment/experiment.hpp"
#include "model/operators/operator_spectrum.hpp"

namespace qprobe {

// By operator.
struct OperatorSpreads {
  std::vector<OperatorSpectrum> spectra;
  std::vector<double> prior;
  std::vector<double> variance;  // the largest that the pilot saw; the prior until it is measured
  std::vector<double> mean_square;

  explicit OperatorSpreads(const Experiment& experiment);
};

class PointerLadder {
 public:
  struct Rung {
    std::size_t setting = 0;
    double gain = 1.0;  // the signal over the real number that sector_phase multiplies, at weak coupling
    double back_action = 0.0;  // summed over the slots, apart from known factors
    double kept = 1.0;         // the share of the sector that a Gaussian state would keep under it, at worst
    double spread = 0.0;       // of one shot, over the gain
  };
  struct Rule {
    std::vector<double> weights;  // by rung; empty if there is none
    double bias = kNaN;
  };

  PointerLadder(const Series& series, const OperatorSpreads& spreads, std::size_t tuple, std::size_t sector);

  const std::vector<Rung>& rungs() const { return rungs_; }
  // The least squared bias plus variance, for these errors of the rungs' signals. NaN is a missing signal.
  Rule for_errors(std::span<const double> errors) const;
  // The same for so many shots, which go to the rungs in proportion to |weight| x spread.
  Rule for_shots(double shots) const;

 private:
  template <class Variance>
  Rule best(const Variance& variance_of) const;

  std::vector<Rung> rungs_;
  std::vector<Rule> rules_;
};

}  // namespace qprobe
