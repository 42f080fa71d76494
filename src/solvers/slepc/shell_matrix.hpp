// A linear map on amplitudes as a PETSc MatShell, for every solver of PETSc and SLEPc. Collective; starts
// PETSc if need be.
//
//   const ShellMatrix matrix(hamiltonian, charge);
//   EPSSetOperators(solver, matrix.get(), nullptr);
#pragma once

#include <slepceps.h>
#include <slepcmfn.h>

#include <memory>
#include <type_traits>

#include "hilbert/action.hpp"
#include "solvers/slepc/linear_map.hpp"

namespace qprobe {

// Throws std::runtime_error unless a call of PETSc or SLEPc succeeded.
void check_petsc(PetscErrorCode code);

struct Destroy {
  void operator()(Vec vector) const { VecDestroy(&vector); }
  void operator()(Mat matrix) const { MatDestroy(&matrix); }
  void operator()(EPS solver) const { EPSDestroy(&solver); }
  void operator()(MFN solver) const { MFNDestroy(&solver); }
};

template <class Handle>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, Destroy>;

class ShellMatrix {
 public:
  explicit ShellMatrix(LinearMap map);
  // One charge sector of a Hermitian action, which must outlive this. Its rows are the amplitudes of
  // Ket::local.
  ShellMatrix(const Action& action, const Charge& charge);
  ShellMatrix(const ShellMatrix&) = delete;
  ShellMatrix& operator=(const ShellMatrix&) = delete;

  Mat get() const { return matrix_.get(); }
  Owned<Vec> view_of(std::span<const Complex> amplitudes) const;  // it shares their memory

  // Throws InputError if PETSc's indices cannot count a rank's part of so many vectors, which SLEPc stores as
  // one array.
  void require_indices_suffice(int vectors) const;

 private:
  LinearMap map_;
  double whole_;
  double largest_share_;
  Owned<Mat> matrix_;
};

}  // namespace qprobe
