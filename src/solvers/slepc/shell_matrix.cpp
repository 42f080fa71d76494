#include "solvers/slepc/shell_matrix.hpp"

#include <fmt/core.h>

#include <limits>

#include "base/errors.hpp"
#include "hilbert/kernel/sector_product.hpp"
#include "parallel/collective.hpp"
#include "solvers/slepc/solver_libraries.hpp"

namespace qprobe {
namespace {

PetscErrorCode multiply(Mat matrix, Vec x, Vec y) {
  const LinearMap* map = nullptr;
  PetscCall(MatShellGetContext(matrix, &map));
  const PetscScalar* from = nullptr;
  PetscScalar* to = nullptr;
  PetscCall(VecGetArrayRead(x, &from));
  PetscCall(VecGetArrayWrite(y, &to));
  map->apply({from, map->amplitudes}, {to, map->amplitudes});
  PetscCall(VecRestoreArrayWrite(y, &to));
  return VecRestoreArrayRead(x, &from);
}

LinearMap map_of(const Action& action, const Charge& charge) {
  return {action.hilbert().comm(), static_cast<std::size_t>(action.hilbert().owned(charge).count),
          [product = action.product(charge, charge)](std::span<const Complex> x, std::span<Complex> y) {
            if (product != nullptr) product->apply<Complex>({x.data(), y.data()});
            if (product == nullptr) std::ranges::fill(y, 0.0);
          }};
}

}  // namespace

void check_petsc(PetscErrorCode code) {
  if (code == 0) return;
  const char* text = nullptr;
  PetscErrorMessage(code, &text, nullptr);
  throw std::runtime_error(fmt::format("PETSc failed: {}", text != nullptr ? text : "unknown error"));
}

ShellMatrix::ShellMatrix(LinearMap map)
    : map_(std::move(map)),
      whole_(sum_over_ranks(map_.comm, static_cast<double>(map_.amplitudes))),
      largest_share_(maximum(map_.comm, static_cast<double>(map_.amplitudes))) {
  require_indices_suffice(1);
  start_solver_libraries();
  const auto local = static_cast<PetscInt>(map_.amplitudes);
  const auto whole = static_cast<PetscInt>(whole_);
  Mat handle = nullptr;
  check_petsc(MatCreateShell(map_.comm, local, local, whole, whole, &map_, &handle));
  matrix_.reset(handle);
  // PETSc stores callbacks without their signature.
  check_petsc(MatShellSetOperation(handle, MATOP_MULT, reinterpret_cast<void (*)()>(multiply)));
}

ShellMatrix::ShellMatrix(const Action& action, const Charge& charge) : ShellMatrix(map_of(action, charge)) {
  check_petsc(MatSetOption(get(), MAT_HERMITIAN, PETSC_TRUE));
}

Owned<Vec> ShellMatrix::view_of(std::span<const Complex> amplitudes) const {
  static const Complex kNone;  // PETSc takes a null array for one that is yet to come
  Vec vector = nullptr;
  check_petsc(VecCreateMPIWithArray(map_.comm, 1, static_cast<PetscInt>(amplitudes.size()),
                                    static_cast<PetscInt>(whole_),
                                    amplitudes.empty() ? &kNone : amplitudes.data(), &vector));
  return Owned<Vec>(vector);
}

void ShellMatrix::require_indices_suffice(int vectors) const {
  const double count = std::max(whole_, largest_share_ * vectors);
  if (count <= static_cast<double>(std::numeric_limits<PetscInt>::max())) return;
  throw InputError(fmt::format(
      "PETSc would have to count {:.0f} amplitudes, more than its {}-bit indices can; build qprobe against a "
      "PETSc configured with --with-64-bit-indices{}",
      count, 8 * sizeof(PetscInt), count > whole_ ? ", or use more ranks per state" : ""));
}

}  // namespace qprobe
