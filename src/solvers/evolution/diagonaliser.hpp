// Evolves small charge sectors in their eigenbases, where that costs less than stepping. A sector is
// diagonalised at once if the plan foresaw the gain, and otherwise when the steps have lost as much as it
// costs. The choices rest on prices and not on clocks, so all ranks make the same ones without a message.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <set>

#include "hilbert/action.hpp"
#include "numerics/eigenbasis.hpp"
#include "solvers/evolution/dense_cost.hpp"

namespace qprobe {

struct DensePolicy {
  double bytes = 0.0;  // that the matrices may take on the first rank
  std::set<Charge> foreseen;
  std::function<double(const Charge&, double time)> stepping_seconds;
  std::function<double(const Charge&)> product_seconds;  // of one H.v
};

class Diagonaliser {
 public:
  // It does nothing until it has a policy. The action must outlive it.
  explicit Diagonaliser(const Action& hamiltonian) : hamiltonian_(hamiltonian) {}
  void set_policy(DensePolicy policy) { policy_ = std::move(policy); }
  const DensePolicy& policy() const { return policy_; }

  // Whether all of the ket would cover this time in one leap, so that nothing is gained by cutting it up.
  bool leaps(const Ket& ket, double time);
  // Evolves the first of the kets by each time, into the ket of the same index. False, with nothing done, if
  // that is left to the steps.
  bool evolve(const Charge& charge, std::span<const std::span<Complex>> kets, std::span<const double> times);

  // Whether the first rank holds the whole charge sector, and has room for such a matrix besides its others.
  bool is_on_first_rank(const Charge& charge) const;
  bool has_room_for(const DenseCost& cost) const { return kept_bytes_ + cost.peak_bytes() <= policy_.bytes; }

 private:
  struct Sector {
    std::optional<DenseCost> cost;  // unless it cannot be diagonalised
    double lost_seconds = 0.0;      // by stepping so far
    bool chosen = false;
    std::optional<Eigenbasis> basis;
  };
  Sector& in(const Charge& charge);
  // The seconds that an evolution to so many times would save. It may choose the sector for that.
  double weigh(const Charge& charge, double time, std::size_t stops);

  const Action& hamiltonian_;
  DensePolicy policy_;
  double kept_bytes_ = 0.0;
  std::map<Charge, Sector> sectors_;
};

}  // namespace qprobe
