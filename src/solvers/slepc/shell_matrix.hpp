// One charge sector of a Hermitian action as a PETSc MatShell, for every solver of PETSc and SLEPc.
// Its local rows are the amplitudes of Ket::local. Collective; starts PETSc if need be.
//
//   const Owned<Mat> matrix = shell_matrix(hamiltonian, charge);
//   EPSSetOperators(solver, matrix.get(), nullptr);
#pragma once

#include <slepceps.h>

#include "hilbert/action.hpp"

namespace qprobe {

// Throws std::runtime_error unless a call of PETSc or SLEPc succeeded.
void check_petsc(PetscErrorCode code);

struct Destroy {
  void operator()(Vec vector) const { VecDestroy(&vector); }
  void operator()(Mat matrix) const { MatDestroy(&matrix); }
  void operator()(EPS solver) const { EPSDestroy(&solver); }
};
template <class Handle>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, Destroy>;

// Throws InputError if PETSc's indices cannot count the charge sector, or a rank's part of `vectors` vectors,
// which SLEPc stores as one array.
void require_indices_suffice(const Hilbert& hilbert, const Charge& charge, int vectors);

// Makes that check for one vector. The action must outlive the matrix.
Owned<Mat> shell_matrix(const Action& action, const Charge& charge);

}  // namespace qprobe
