// The lowest level of one charge sector, on three vectors. Lanczos finds the level and the gap above it, a
// second run builds the Ritz vector, and where that is cheaper a Chebyshev filter, which needs nothing but
// the fused H.v, removes the remaining error. Only a vector whose true residual is small is accepted.
#pragma once

#include <limits>

#include "solvers/lanczos_chain.hpp"

namespace qprobe {

class LowestLevel : public Stepwise {
 public:
  struct Goal {
    double tolerance = 1e-10;                                  // of the vector, as far as round-off allows
    double ceiling = std::numeric_limits<double>::infinity();  // a level above it is of no interest
    double scale = 0.0;                                        // of H, as far as it is known
  };
  LowestLevel(const Action& hamiltonian, std::vector<SectorVector*> deflated, const Goal& goal);

  void begin_at_random(SectorVector start, double states);  // spread over this many basis states
  void begin_at_solution(SectorVector start);               // of another solver, to be checked and polished
  bool step() override;
  void transfer(Snapshot& snapshot) override;

  bool found() const { return phase_ == Phase::Found; }
  double energy() const { return energy_; }  // an estimate from above unless found
  double scale() const { return goal_.scale; }
  // The gap that the tolerance was measured against; 0 if the vector is as good as round-off allows.
  double assumed_gap() const { return target() > round_off() ? gap_ : 0.0; }
  SectorVector take_vector() { return std::move(vector_); }

 private:
  enum class Phase { Search, Replay, Filter, Found, Above, PartialSums };
  void begin_search();
  void examine();
  bool start_is_converged() const;
  void plan_filter(double residual, double second);
  void build_best_vector();
  void replay();
  void add_partial_sum();
  void recur(const RecurrenceStep& step);
  void begin_filter();
  void filter();
  double round_off() const;
  double target() const;

  const Action& hamiltonian_;
  Goal goal_;
  LanczosChain chain_;
  SectorVector vector_;
  Phase phase_ = Phase::Search;
  int searches_ = 0;     // finished so far
  double states_ = 0.0;  // that the first start vector was spread over
  double energy_ = 0.0;
  double gap_ = 0.0;  // 0 while unknown
  struct Best {       // the length of the chain at which the residual was least
    std::size_t steps = 0;
    double residual = 0.0;
    double gap = 0.0;
  } best_;
  std::vector<double> weights_;  // of the Ritz vector
  std::size_t position_ = 0;     // in the replay or the filter
  std::size_t degree_ = 0;       // of the filter, which damps centre_ +- radius_
  double centre_ = 0.0;
  double radius_ = 0.0;
};

}  // namespace qprobe
