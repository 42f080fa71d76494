#include "solvers/slepc/solver_libraries.hpp"

#include <petscmat.h>
#include <slepcsys.h>
#include <sys/mman.h>

#include <stdexcept>

#if !defined(PETSC_USE_COMPLEX) || !defined(PETSC_USE_REAL_DOUBLE)
#error "qprobe needs a PETSc configured with --with-scalar-type=complex and double precision"
#endif

namespace qprobe {
namespace {

bool started_here = false;

// OpenBLAS maps a buffer on its first use, and if `ulimit -v` forbids that it retries for ever. So it is made
// to take the buffer now, when there is known to be room, by factorising the matrix (1).
void reserve_blas_buffer() {
  constexpr std::size_t kBufferBytes = std::size_t{136} << 20U;
  void* trial = ::mmap(nullptr, kBufferBytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (trial == MAP_FAILED) {
    throw std::runtime_error(
        "SLEPc's linear algebra needs 136 MiB of address space, which is more than is left; raise ulimit -v, "
        "or take the -eps_ options out of PETSC_OPTIONS");
  }
  ::munmap(trial, kBufferBytes);
  PetscScalar one = 1.0;
  Mat matrix = nullptr;
  const MatFactorInfo defaults{};
  if (MatCreateSeqDense(PETSC_COMM_SELF, 1, 1, &one, &matrix) != 0 ||
      MatLUFactor(matrix, nullptr, nullptr, &defaults) != 0 || MatDestroy(&matrix) != 0) {
    throw std::runtime_error("PETSc cannot factorise a matrix; check PETSC_OPTIONS");
  }
}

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
