// The lowest level of one charge sector, on three vectors. A search by Lanczos finds the level and the gap
// above it, and a second run builds the Ritz vector. A Chebyshev filter, whose steps are cheaper, may remove
// the last of its error. The result starts a new search, and is accepted only if its true residual is small.
#pragma once

#include <limits>
#include <optional>

#include "solvers/lanczos_chain.hpp"

namespace qprobe {

class LowestLevel : public Stepwise {
 public:
  struct Goal {
    double tolerance = 1e-10;                                  // of the vector, as far as round-off allows
    double ceiling = std::numeric_limits<double>::infinity();  // a level above it is of no interest
    double scale = 0.0;                                        // the norm of H, as far as it is known
    int flip = 0;                                              // as in Selection
  };
  LowestLevel(const Action& hamiltonian, std::vector<SectorVector*> deflated, const Goal& goal)
      : hamiltonian_(hamiltonian), goal_(goal), chain_(hamiltonian, std::move(deflated), goal.flip) {}

  // The start is random over so many basis states, or without them is another solver's result to polish.
  void begin(SectorVector start, std::optional<double> states);
  bool step() override;
  void transfer(Snapshot& snapshot) override;

  bool found() const { return phase_ == Phase::Found; }
  double energy() const { return energy_; }  // an estimate from above unless found
  double energy_error() const;               // of that estimate
  double scale() const { return goal_.scale; }
  // The gap that the tolerance was measured against; 0 if the vector is as good as round-off allows.
  double assumed_gap() const { return target() > round_off() ? gap_ : 0.0; }
  SectorVector take_vector() { return std::move(vector_); }

 private:
  enum class Phase { Search, Replay, Filter, Found, Above, PartialSums };  // checkpoints hold these numbers
  void begin_search();
  void examine();
  void plan_filter(double residual, double second);
  void recur(const RecurrenceStep& step);
  void begin_phase(Phase phase);
  double round_off() const;
  double target() const;

  const Action& hamiltonian_;
  Goal goal_;
  LanczosChain chain_;
  SectorVector vector_{hamiltonian_.hilbert()};
  Phase phase_ = Phase::Search;
  int searches_ = 0;     // finished so far
  double states_ = 0.0;  // that the first start vector was spread over
  double energy_ = 0.0;
  double gap_ = 0.0;      // 0 while unknown
  struct LeastResidual {  // in this search
    std::size_t steps = 0;
    double residual = 0.0;
    double gap = 0.0;
  } best_;
  std::vector<double> weights_;  // of the Ritz vector
  std::size_t position_ = 0;     // the steps made since the phase began
  std::size_t degree_ = 0;       // of the filter, which damps centre_ +- radius_
  double centre_ = 0.0;
  double radius_ = 0.0;
};

}  // namespace qprobe
