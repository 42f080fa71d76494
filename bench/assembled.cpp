#include "assembled.hpp"

#include <slepceps.h>
#include <slepcmfn.h>

#include <map>

#include "solvers/slepc/shell_matrix.hpp"

namespace qprobe {
namespace {

// Orthogonalisation dominates MFN, so a short restart is fastest. It is accurate only over a few units of
// time.
constexpr PetscInt kKrylovVectors = 5;

}  // namespace

Assembled::Assembled(const Operator& hamiltonian, const ChargeRule& rule, const Charge& charge)
    : order_(hamiltonian.space(), within({}, rule, charge)) {
  const auto size = static_cast<PetscInt>(order_.size());
  std::vector<PetscInt> starts{0};
  std::vector<PetscInt> columns;
  std::vector<Complex> values;
  for (PetscInt state = 0; state < size; ++state) {
    std::map<PetscInt, Complex> row;  // the adjoint of a column, as H is Hermitian
    order_.for_each_element(hamiltonian, state, [&](std::int64_t to, Complex value) {
      row[static_cast<PetscInt>(to)] += std::conj(value);
    });
    for (const auto& [column, value] : row) {
      columns.push_back(column);
      values.push_back(value);
    }
    starts.push_back(static_cast<PetscInt>(columns.size()));
  }
  check_petsc(MatCreate(MPI_COMM_SELF, &matrix_));
  check_petsc(MatSetSizes(matrix_, size, size, size, size));
  check_petsc(MatSetType(matrix_, MATSEQAIJ));
  check_petsc(MatSeqAIJSetPreallocationCSR(matrix_, starts.data(), columns.data(), values.data()));
  check_petsc(MatSetOption(matrix_, MAT_HERMITIAN, PETSC_TRUE));
}

Assembled::~Assembled() {
  MatDestroy(&matrix_);
}

std::vector<Complex> Assembled::product_state(const ProductState& amplitudes) const {
  std::vector<Complex> state(order_.size(), 1.0);
  for (std::int64_t i = 0; i < order_.size(); ++i) {
    const std::vector<int> levels = order_.levels(i);
    for (std::size_t mode = 0; mode < levels.size(); ++mode) state[i] *= amplitudes[mode][levels[mode]];
  }
  return state;
}

std::vector<Complex> Assembled::evolved(std::vector<Complex> state, double time, double tolerance) const {
  Vec vector = nullptr;
  MFN solver = nullptr;
  FN exponential = nullptr;
  check_petsc(
      VecCreateSeqWithArray(MPI_COMM_SELF, 1, static_cast<PetscInt>(state.size()), state.data(), &vector));
  check_petsc(MFNCreate(MPI_COMM_SELF, &solver));
  check_petsc(MFNSetOperator(solver, matrix_));
  check_petsc(MFNGetFN(solver, &exponential));
  check_petsc(FNSetType(exponential, FNEXP));
  check_petsc(FNSetScale(exponential, Complex(0.0, -time), 1.0));
  check_petsc(MFNSetDimensions(solver, kKrylovVectors));
  check_petsc(MFNSetTolerances(solver, tolerance, 10'000));
  check_petsc(MFNSetErrorIfNotConverged(solver, PETSC_TRUE));
  check_petsc(MFNSolve(solver, vector, vector));
  MFNDestroy(&solver);
  VecDestroy(&vector);
  return state;
}

double Assembled::ground_energy(double tolerance) const {
  EPS solver = nullptr;
  Complex energy;
  check_petsc(EPSCreate(MPI_COMM_SELF, &solver));
  check_petsc(EPSSetOperators(solver, matrix_, nullptr));
  check_petsc(EPSSetProblemType(solver, EPS_HEP));
  check_petsc(EPSSetWhichEigenpairs(solver, EPS_SMALLEST_REAL));
  check_petsc(EPSSetTolerances(solver, tolerance, 10'000));
  check_petsc(EPSSolve(solver));
  check_petsc(EPSGetEigenvalue(solver, 0, &energy, nullptr));
  EPSDestroy(&solver);
  return energy.real();
}

}  // namespace qprobe
