#include "solvers/slepc/solver_libraries.hpp"

#include <slepcsys.h>

#include <stdexcept>

#if !defined(PETSC_USE_COMPLEX) || !defined(PETSC_USE_REAL_DOUBLE)
#error "qprobe needs a PETSc configured with --with-scalar-type=complex and double precision"
#endif

#include "numerics/blas.hpp"

namespace qprobe {
namespace {

bool started_here = false;

}  // namespace

void start_solver_libraries() {
  PetscBool running = PETSC_FALSE;
  SlepcInitialized(&running);
  if (running) return;
  // A program that calls qprobe may have started PETSc for itself.
  PetscInitialized(&running);
  if (!running) {
    // Each rank is PETSc's whole world, so one group can start it while the others work.
    PETSC_COMM_WORLD = MPI_COMM_SELF;
    // PETSc's handler would turn the scheduler's signals into a trace.
    PetscOptionsSetValue(nullptr, "-no_signal_handler", "true");
  }
  if (SlepcInitializeNoArguments() != 0) throw std::runtime_error("SLEPc did not start; check PETSC_OPTIONS");
  started_here = true;
  reserve_blas_buffer();
}

void stop_solver_libraries() {
  if (!started_here) return;
  started_here = false;
  SlepcFinalize();
  PetscBool running = PETSC_FALSE;
  PetscInitialized(&running);
  if (!running) PETSC_COMM_WORLD = MPI_COMM_NULL;  // whoever starts PETSc next gets its default again
}

}  // namespace qprobe
