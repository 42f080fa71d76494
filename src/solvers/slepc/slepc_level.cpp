#include "solvers/slepc/slepc_level.hpp"

#include <algorithm>
#include <cstdlib>
#include <string_view>

#include "base/errors.hpp"
#include "parallel/collective.hpp"
#include "solvers/ground/ground_states.hpp"
#include "solvers/slepc/shell_matrix.hpp"

namespace qprobe {
namespace {

// For the calls that fail on the user's options, which deserve a message and not a trace.
void require_usable(const std::function<PetscErrorCode()>& call) {
  check_petsc(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  const PetscErrorCode code = call();
  check_petsc(PetscPopErrorHandler());
  if (code == PETSC_ERR_MEM) throw std::bad_alloc();
  if (code == 0) return;
  throw InputError(
      "SLEPc cannot work with the -eps_ options in PETSC_OPTIONS; name a solver that needs only "
      "products with H, such as -eps_type krylovschur, or remove them");
}

Owned<EPS> configured_solver(MPI_Comm comm, Mat matrix, double residual) {
  EPS handle = nullptr;
  check_petsc(EPSCreate(comm, &handle));
  Owned<EPS> solver(handle);
  check_petsc(EPSSetOperators(handle, matrix, nullptr));
  check_petsc(EPSSetProblemType(handle, EPS_HEP));
  check_petsc(EPSSetConvergenceTest(handle, EPS_CONV_ABS));
  check_petsc(EPSSetTolerances(handle, std::max(residual, 1e-300), 100'000));
  require_usable([&] { return EPSSetFromOptions(handle); });
  // After the options, so that none can put another level in the ground state's place.
  check_petsc(EPSSetWhichEigenpairs(handle, EPS_SMALLEST_REAL));
  return solver;
}

// An upper bound, since a solver settles the size of its basis only as it allocates it.
int basis_vectors(EPS solver) {
  PetscInt wanted = 0;
  PetscInt basis = 0;
  PetscInt projected = 0;
  check_petsc(EPSGetDimensions(solver, &wanted, &basis, &projected));
  return static_cast<int>(std::max({basis, 2 * wanted, wanted + 16, wanted + projected})) + 2;
}

}  // namespace

// Reads the variable itself, because starting PETSc to ask would slow every run that does not need it.
GroundSolver ground_solver_asked_for(MPI_Comm comm) {
  const char* options = std::getenv("PETSC_OPTIONS");
  const bool asked = options != nullptr && std::string_view(options).find("-eps_") != std::string_view::npos;
  return broadcast_value(comm, asked) ? GroundSolver::Slepc : GroundSolver::Lanczos;
}

Ket slepc_lowest(const Action& hamiltonian, Ket start, const std::vector<const Ket*>& deflated,
                 double residual) {
  const Charge charge = start.charges().front();
  const ShellMatrix matrix(hamiltonian, charge);
  const Owned<EPS> solver = configured_solver(start.hilbert().comm(), matrix.get(), residual);
  matrix.require_indices_suffice(basis_vectors(solver.get()) + static_cast<int>(deflated.size()));
  std::vector<Owned<Vec>> views;
  std::vector<Vec> known(deflated.size());
  for (std::size_t i = 0; i < known.size(); ++i)
    known[i] = views.emplace_back(matrix.view_of(deflated[i]->local(charge))).get();
  if (!known.empty())
    check_petsc(EPSSetDeflationSpace(solver.get(), static_cast<PetscInt>(known.size()), known.data()));
  Vec vector = views.emplace_back(matrix.view_of(start.local(charge))).get();
  check_petsc(EPSSetInitialSpace(solver.get(), 1, &vector));
  require_usable([&] { return EPSSetUp(solver.get()); });
  check_petsc(EPSSolve(solver.get()));

  PetscInt converged = 0;
  check_petsc(EPSGetConverged(solver.get(), &converged));
  if (converged == 0) {
    throw ConvergenceError(
        "SLEPc did not find the ground state; raise -eps_max_it or -eps_ncv, or take the "
        "-eps_ options out of PETSC_OPTIONS");
  }
  check_petsc(EPSGetEigenvector(solver.get(), 0, vector, nullptr));
  return start;
}

}  // namespace qprobe
