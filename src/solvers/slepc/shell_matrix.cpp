#include "solvers/slepc/shell_matrix.hpp"

#include <fmt/core.h>

#include <limits>

#include "base/errors.hpp"
#include "hilbert/kernel/sector_product.hpp"
#include "solvers/slepc/solver_libraries.hpp"

namespace qprobe {
namespace {

PetscErrorCode multiply(Mat matrix, Vec x, Vec y) {
  SectorProduct* product = nullptr;
  PetscCall(MatShellGetContext(matrix, &product));
  if (product == nullptr) return VecZeroEntries(y);
  const PetscScalar* from = nullptr;
  PetscScalar* to = nullptr;
  PetscCall(VecGetArrayRead(x, &from));
  PetscCall(VecGetArrayWrite(y, &to));
  product->apply<Complex>({from, to});
  PetscCall(VecRestoreArrayWrite(y, &to));
  return VecRestoreArrayRead(x, &from);
}

}  // namespace

void require_indices_suffice(const Hilbert& hilbert, const Charge& charge, int vectors) {
  const Basis& basis = hilbert.context().layout.basis(charge);
  std::int64_t count = basis.dimension();
  for (int rank = 0; rank < basis.owners(); ++rank) count = std::max(count, basis.share(rank) * vectors);
  if (count <= std::numeric_limits<PetscInt>::max()) return;
  throw InputError(fmt::format(
      "PETSc would have to count {} amplitudes, more than its {}-bit indices can; build qprobe against a "
      "PETSc configured with --with-64-bit-indices{}",
      count, 8 * sizeof(PetscInt), count > basis.dimension() ? ", or use more ranks per state" : ""));
}

void check_petsc(PetscErrorCode code) {
  if (code == 0) return;
  const char* text = nullptr;
  PetscErrorMessage(code, &text, nullptr);
  throw std::runtime_error(fmt::format("PETSc failed: {}", text != nullptr ? text : "unknown error"));
}

Owned<Mat> shell_matrix(const Action& action, const Charge& charge) {
  const Hilbert& hilbert = action.hilbert();
  require_indices_suffice(hilbert, charge, 1);
  start_solver_libraries();
  const auto local = static_cast<PetscInt>(hilbert.owned(charge).count);
  const auto whole = static_cast<PetscInt>(hilbert.dimension(charge));
  Mat handle = nullptr;
  check_petsc(
      MatCreateShell(hilbert.comm(), local, local, whole, whole, action.product(charge, charge), &handle));
  Owned<Mat> matrix(handle);
  // PETSc stores callbacks without their signature.
  check_petsc(MatShellSetOperation(handle, MATOP_MULT, reinterpret_cast<void (*)()>(multiply)));
  check_petsc(MatSetOption(handle, MAT_HERMITIAN, PETSC_TRUE));
  return matrix;
}

}  // namespace qprobe
