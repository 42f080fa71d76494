// Moves a joint state through a circuit. Where a step ends depends on its times alone, so a resumed run
// repeats the uninterrupted one, unless only one of them has come to diagonalise. Collective.
#pragma once

#include <optional>

#include "engines/group_context.hpp"
#include "engines/joint/envelope_fit.hpp"

namespace qprobe::joint {

class Stepper {
 public:
  // Serves times up to `end`.
  Stepper(GroupContext& group, const Circuit& circuit, double end);

  // One step of a few hundred H.v at most, or one leap in an eigenbasis. It ends at `to` or before; returns
  // its end.
  double step(Kets& kets, double from, double to) const;
  void kick(Kets& kets, const Circuit::Kick& kick) const;

  double next_edge(double from, double to) const;  // of an envelope, after `from`; `to` at the latest
  // The last time, up to `time`, at which the circuit started or kicked, or a coupling had an edge.
  double last_change(double time) const;
  // A bound on the norm of the joint Hamiltonian.
  double rate_at(double time) const;

 private:
  // The couplings between two edges, apart from those that vanish.
  struct ActiveCouplings {
    Generator steady;  // for unit time, without H
    std::vector<Drive> varying;
    bool coupled = false;  // to the matter
    bool keeps_charges = true;
  };

  void solve(const Generator& generator, Kets& kets) const;
  MatterFactor factor_of(const std::optional<std::size_t>& matter) const;
  double end_of_constant_couplings(double from, double to) const;
  ActiveCouplings couplings_between(double from, double to) const;
  Interval energies() const { return {group_.energies().lowest, group_.energies().highest}; }
  Interval energies_of(const ActiveCouplings& active, const Kets& kets) const;
  double step_within(const ActiveCouplings& active, Kets& kets, double from, double to) const;
  bool leap(const ActiveCouplings& active, Kets& kets, double from, double to) const;

  GroupContext& group_;
  double end_;
  Propagator& propagator_;
  std::vector<Drive> drives_;
  std::vector<double> edges_;
  std::vector<double> changes_;
};

}  // namespace qprobe::joint
