// The pure states whose weighted sum is an imperfect probe on one circuit
// (docs/explanation/imperfect-probes.md).
//
// Jumps come at Poisson times that do not depend on the state. The passes without any jump are exact, one for
// each state that the preparation may give, and only those with a jump are drawn at random.
//
// In a circuit of its own, a qubit relaxes at such a time with the chance that it is excited (thinning), and
// the state stays normalised. Windows are extrapolated in their couplings, for which each trajectory must be
// smooth in them. There a qubit always relaxes, and the state's norm is the trajectory's weight.
#pragma once

#include "base/random.hpp"
#include "experiment/imperfect/preparations.hpp"
#include "input/plan.hpp"

namespace qprobe::joint {

struct Jump {
  enum class Kind { PhaseFlip, Relaxation };

  double time = 0.0;
  std::size_t qubit = 0;
  Kind kind = Kind::PhaseFlip;
  double uniform = 0.0;  // decides whether a relaxation takes place
};

struct Pass {
  double weight = 0.0;
  const std::vector<Complex>* prepare = nullptr;
  std::vector<Jump> jumps;  // by time
};

// Which random numbers a unit of work takes. They are the same for all its tuples and settings.
struct TrajectoryKey {
  std::size_t member = 0;
  std::size_t sample = 0;
};

class Trajectories {
 public:
  // `share` is the weight of the initial vector in the state.
  Trajectories(const Plan& plan, const Imperfections& probe, const Circuit& circuit, double share,
               TrajectoryKey key);

  std::size_t count() const { return exact_ + drawn_; }
  Pass pass(std::size_t index) const;

  bool is_normalised() const { return normalised_; }
  // If it is not: the factor on the squared norm at some time, which makes up for how the jumps were drawn.
  double gain(const Pass& pass, double time) const;

  // The rate of decay of a qubit's coherence that the passes leave out, since it commutes with all else.
  double rate_left_out(std::size_t qubit) const;

  // The circuit with the damping of excited qubits that acts between jumps.
  Circuit damped(Circuit circuit) const;

 private:
  struct Source {
    std::size_t qubit = 0;
    Jump::Kind kind = Jump::Kind::PhaseFlip;
    double rate = 0.0;
  };

  const Plan& plan_;
  const Imperfections& probe_;
  TrajectoryKey key_;
  double start_;
  double length_;
  bool normalised_;
  std::vector<PauliImage> images_;
  std::vector<Source> sources_;
  double rate_ = 0.0;  // of all sources
  std::size_t exact_ = 0;
  std::size_t drawn_ = 0;
};

}  // namespace qprobe::joint
