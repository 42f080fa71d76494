// The bases of all charge sectors on one communicator, built as they are reached. The order of a charge
// sector's amplitudes depends on the constructor's other arguments but never on the ranks.
#pragma once

#include <mpi.h>

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>

#include "hilbert/ket.hpp"

namespace qprobe {

class RankContext;

class Hilbert {
 public:
  // The layout is chosen to suit `hamiltonian` in the charge sector `typical`. A small charge sector stays on
  // the first ranks, unless `spread_all`. Collective.
  Hilbert(MPI_Comm comm, const Operator& hamiltonian, const ChargeRule& rule, const Charge& typical,
          bool spread_all = false);
  ~Hilbert();

  MPI_Comm comm() const;
  const Space& space() const;
  const ChargeRule& rule() const;

  struct Range {
    std::int64_t first = 0;
    std::int64_t count = 0;
  };
  std::int64_t dimension(const Charge& charge) const;
  Range owned(const Charge& charge) const;

  Ket product(const ProductState& amplitudes) const;

  // Visits this rank's basis states in the order of Ket::local. A stored amplitude is `sign` times the
  // amplitude in the convention of Term, since the layout may reorder fermion modes.
  using Visitor = std::function<void(std::int64_t local, std::span<const int> levels, double sign)>;
  void for_each_state(const Charge& charge, const Visitor& visit) const;
  void for_each_state_in_threads(const Charge& charge, const Visitor& visit) const;  // in any order

  // Called many times a second from inside long products and while they wait for other ranks.
  void set_poll(std::function<void()> poll);

  // The first rank reports through this when saved work has to be dropped.
  void set_warn(std::function<void(const std::string&)> warn);
  void warn(const std::string& warning) const;

  // The constants taken out of the Hamiltonians. Phases and energies depend on them, so kets that were saved
  // under other constants do not load.
  void set_energy_zeros(std::vector<double> zeros);

  // Frees the memory that is kept for future kets.
  void release_memory() const;

  RankContext& context() const { return *context_; }  // for this module and the solvers

 private:
  std::unique_ptr<RankContext> context_;
};

}  // namespace qprobe
