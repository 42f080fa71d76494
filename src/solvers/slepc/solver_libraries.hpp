// PETSc and SLEPc start on first use, so a run that needs neither does not wait for them.
#pragma once

namespace qprobe {

// Needs a running MPI. Local to the calling rank; does nothing if they run already.
void start_solver_libraries();

// Call before MPI_Finalize. Does nothing unless start_solver_libraries started them.
void stop_solver_libraries();

}  // namespace qprobe
