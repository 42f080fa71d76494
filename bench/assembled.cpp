#include "assembled.hpp"

#include <slepceps.h>
#include <slepcmfn.h>

#include <bit>
#include <map>
#include <stdexcept>

#include "solvers/slepc/shell_matrix.hpp"

namespace qprobe {
namespace {

constexpr int kMostModes = 26;
// Orthogonalisation dominates MFN, so a short restart is fastest. It is accurate only over a few units of
// time.
constexpr PetscInt kKrylovVectors = 5;

// A term as operations on a word of bits.
struct BitTerm {
  struct Bit {
    std::uint32_t mask;
    std::array<double, 2> weights;
  };
  Complex coefficient;
  std::vector<Bit> bits;
  std::uint32_t flips = 0;
  std::uint32_t fermions_passed = 0;

  BitTerm(const Space& space, const Term& term) : coefficient(term.coefficient) {
    for (const Factor& factor : term.factors) {
      const std::uint32_t mask = 1U << (space.modes() - 1 - factor.mode);
      bits.push_back({mask, {weight(space, factor, 0), weight(space, factor, 1)}});
      if (factor.shift != 0) flips |= mask;
      if (factor.shift != 0 && space.fermionic()) fermions_passed ^= ~(2 * mask - 1);
    }
  }

  Complex element_from(std::uint32_t state) const {
    double product = std::popcount(state & fermions_passed) % 2 == 0 ? 1.0 : -1.0;
    for (const Bit& bit : bits) product *= bit.weights[(state & bit.mask) != 0 ? 1 : 0];
    return product * coefficient;
  }
};

Counts counts_of(const Space& space, std::uint32_t state) {
  if (space.modes_per_site() == 1) return {std::popcount(state), 0};
  return {std::popcount(state & 0xaaaaaaaa), std::popcount(state & 0x55555555)};
}

}  // namespace

Assembled::Assembled(const Operator& hamiltonian, const ChargeRule& rule, const Charge& charge) {
  const Space& space = hamiltonian.space();
  if (space.levels != 2 || space.modes() > kMostModes) throw std::invalid_argument("too large to assemble");
  std::vector<PetscInt> index(std::size_t{1} << space.modes());
  for (std::uint32_t state = 0; state < index.size(); ++state) {
    index[state] = static_cast<PetscInt>(states_.size());
    if (rule.of(counts_of(space, state)) == charge) states_.push_back(state);
  }
  std::vector<BitTerm> terms;
  for (const Term& term : hamiltonian.terms()) terms.emplace_back(space, term);

  std::vector<PetscInt> starts{0};
  std::vector<PetscInt> columns;
  std::vector<Complex> values;
  for (const std::uint32_t state : states_) {
    std::map<PetscInt, Complex> row;  // the adjoint of a column, as H is Hermitian
    for (const BitTerm& term : terms) {
      const Complex element = term.element_from(state);
      if (element != 0.0) row[index[state ^ term.flips]] += std::conj(element);
    }
    for (const auto& [column, value] : row) {
      columns.push_back(column);
      values.push_back(value);
    }
    starts.push_back(static_cast<PetscInt>(columns.size()));
  }
  const auto size = static_cast<PetscInt>(states_.size());
  check_petsc(MatCreate(MPI_COMM_SELF, &matrix_));
  check_petsc(MatSetSizes(matrix_, size, size, size, size));
  check_petsc(MatSetType(matrix_, MATSEQAIJ));
  check_petsc(MatSeqAIJSetPreallocationCSR(matrix_, starts.data(), columns.data(), values.data()));
  check_petsc(MatSetOption(matrix_, MAT_HERMITIAN, PETSC_TRUE));
}

Assembled::~Assembled() {
  MatDestroy(&matrix_);
}

std::vector<Complex> Assembled::product_state(const std::vector<std::vector<Complex>>& amplitudes) const {
  std::vector<Complex> state(states_.size(), 1.0);
  for (std::size_t i = 0; i < states_.size(); ++i) {
    for (std::size_t mode = 0; mode < amplitudes.size(); ++mode) {
      state[i] *= amplitudes[mode][states_[i] >> (amplitudes.size() - 1 - mode) & 1];
    }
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
