#include "slepc_level.hpp"

#include <cstdlib>
#include <string_view>

#include "qprobe/base/errors.hpp"
#include "qprobe/matter/ground_states.hpp"

namespace qprobe {

// Reads the variable itself, because starting PETSc to ask would slow every run that does not need it.
GroundSolver ground_solver_asked_for(MPI_Comm comm) {
  const char* options = std::getenv("PETSC_OPTIONS");
  int asked = options != nullptr && std::string_view(options).find("-eps_") != std::string_view::npos ? 1 : 0;
  MPI_Bcast(&asked, 1, MPI_INT, 0, comm);
  return asked != 0 ? GroundSolver::Slepc : GroundSolver::Lanczos;
}

Ket slepc_lowest(const Action&, Ket, const std::vector<const Ket*>&, double) {
  throw ConvergenceError("SLEPc's eigensolver needs the shell matrix");
}

}  // namespace qprobe
