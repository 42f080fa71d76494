// The lowest level among the selected states of all charge sectors (docs/explanation/states.md). A Lanczos
// recurrence gives up a sector once it proves that no lower level hides there, and a second, deflated solve
// looks for a partner, which one Krylov space cannot show. Collective.
//
//   const GroundStates ground = ground_states(hamiltonian, {.selection = sector}, checkpoint);
#pragma once

#include <string>
#include <vector>

#include "hilbert/action.hpp"
#include "solvers/checkpoint.hpp"

namespace qprobe {

inline constexpr std::size_t kMaxMixedStates = 128;

enum class GroundSolver { Lanczos, Slepc };

// Slepc if PETSC_OPTIONS holds an option of its eigensolver (-eps_...) on the first rank.
GroundSolver ground_solver_asked_for(MPI_Comm comm);

enum class Degeneracy { Refuse, Mix, Ignore };  // ignoring it takes any one state, and is for benchmarks

struct GroundRequest {
  Selection selection;
  Degeneracy degeneracy = Degeneracy::Refuse;
  double tolerance = 1e-10;  // of the vectors
  GroundSolver solver = GroundSolver::Lanczos;
  double energy_zero = 0.0;  // is added to the energy in messages
};

struct GroundStates {
  std::vector<Ket> kets;  // orthonormal, each in one charge sector
  std::vector<double> energies;
  double gap = 0.0;  // to the next level up within their charge sectors; infinite if none is known
  double gap_error = 0.0;
  std::vector<std::string> warnings;  // of levels that lie too close to be sure of
};

// Throws InputError for a degenerate level that is not to be mixed, or that has too many states.
GroundStates ground_states(const Action& hamiltonian, const GroundRequest& request,
                           const Checkpoint& checkpoint);

}  // namespace qprobe
