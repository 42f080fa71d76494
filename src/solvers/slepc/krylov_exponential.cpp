#include "solvers/slepc/krylov_exponential.hpp"

#include <algorithm>
#include <cmath>

#include "base/errors.hpp"
#include "solvers/slepc/shell_matrix.hpp"

namespace qprobe {
namespace {

// Of one piece, as the norm times the time. Over longer ones the terms of a restart cancel, and lose digits.
constexpr double kLongestPiece = 12.0;
constexpr double kTightestKrylovTolerance = 1e-15;
constexpr int kMostRestarts = 100;

}  // namespace

struct KrylovExponential::Solver {
  explicit Solver(LinearMap map) : matrix(std::move(map)) {}

  ShellMatrix matrix;
  Owned<MFN> handle;
  FN function = nullptr;  // belongs to the handle
  Owned<Vec> start;
};

KrylovExponential::KrylovExponential(LinearMap map) {
  MPI_Comm comm = map.comm;
  solver_ = std::make_unique<Solver>(std::move(map));
  solver_->matrix.require_indices_suffice(kKrylovBasis + 1);
  MFN handle = nullptr;
  check_petsc(MFNCreate(comm, &handle));
  solver_->handle.reset(handle);
  PetscInt size = 0;
  check_petsc(MatGetSize(solver_->matrix.get(), &size, nullptr));
  check_petsc(MFNSetOperator(handle, solver_->matrix.get()));
  check_petsc(MFNSetType(handle, MFNKRYLOV));
  check_petsc(MFNSetDimensions(handle, std::min<PetscInt>(kKrylovBasis, size)));
  check_petsc(MFNGetFN(handle, &solver_->function));
  check_petsc(FNSetType(solver_->function, FNEXP));
  Vec start = nullptr;
  check_petsc(MatCreateVecs(solver_->matrix.get(), &start, nullptr));
  solver_->start.reset(start);
}

KrylovExponential::~KrylovExponential() = default;

void KrylovExponential::evolve(std::span<Complex> vector, double time, double norm, double tolerance) {
  const Owned<Vec> result = solver_->matrix.view_of(vector);
  PetscReal length = 0.0;
  check_petsc(VecNorm(result.get(), NORM_2, &length));
  if (length == 0.0) return;
  MFN handle = solver_->handle.get();
  const auto pieces =
      static_cast<std::int64_t>(std::clamp(std::ceil(std::abs(time) * norm / kLongestPiece), 1.0, 1e18));
  const double share = 1.0 / static_cast<double>(pieces);
  check_petsc(FNSetScale(solver_->function, Complex(0.0, -time * share), 1.0));
  check_petsc(MFNSetTolerances(handle, std::max(tolerance * share, kTightestKrylovTolerance), kMostRestarts));
  for (std::int64_t piece = 0; piece < pieces; ++piece) {
    check_petsc(VecCopy(result.get(), solver_->start.get()));
    check_petsc(MFNSolve(handle, solver_->start.get(), result.get()));
    MFNConvergedReason reason = MFN_CONVERGED_ITERATING;
    check_petsc(MFNGetConvergedReason(handle, &reason));
    if (reason < 0)
      throw ConvergenceError("SLEPc's Krylov method did not converge; leave out --propagator krylov");
  }
}

}  // namespace qprobe
