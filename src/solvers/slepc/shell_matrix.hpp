// One charge sector of a Hermitian action as a PETSc MatShell, for every solver of PETSc and SLEPc.
// Its local rows are the amplitudes of Ket::local. Collective; starts PETSc if need be.
//
//   const ShellMatrix matrix(hamiltonian, charge);
//   EPSSetOperators(solver, matrix.get(), nullptr);
#pragma once

#include <petscmat.h>

#include "hilbert/action.hpp"

namespace qprobe {

// Throws std::runtime_error unless a call of PETSc or SLEPc succeeded.
void check_petsc(PetscErrorCode code);

// The constructor's check, for a solver that knows the size of its basis only later.
void require_indices_suffice(const Hilbert& hilbert, const Charge& charge, int vectors);

class ShellMatrix {
 public:
  // Throws InputError if PETSc's indices cannot count the charge sector, or a rank's part of `vectors`
  // vectors, which SLEPc stores as one array. The action must outlive this.
  ShellMatrix(const Action& action, const Charge& charge, int vectors = 1);
  ShellMatrix(const ShellMatrix&) = delete;
  ShellMatrix& operator=(const ShellMatrix&) = delete;
  ~ShellMatrix();

  Mat get() const { return matrix_; }

 private:
  Mat matrix_ = nullptr;
};

}  // namespace qprobe
