#include "numerics/large_matrix.hpp"

#include <algorithm>

#include "base/errors.hpp"
#include "numerics/blas.hpp"
#include "numerics/eigenbasis.hpp"

// The last arguments are the lengths that Fortran passes with strings.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
void zherk_(const char* triangle, const char* transposes, const int* n, const int* k, const double* alpha,
            const void* a, const int* lda, const double* beta, void* c, const int* ldc, std::size_t,
            std::size_t);
void zheev_2stage_(const char* job, const char* triangle, const int* n, void* a, const int* lda, double* w,
                   void* work, const int* lwork, double* rwork, int* info, std::size_t, std::size_t);
}
// NOLINTEND(readability-identifier-naming)

namespace qprobe {

// BLAS counts by columns, and so sees the transpose of each matrix.
void add_gram_matrix(const Matrix& rows, Matrix& sum) {
  if (rows.rows() < kLargeMatrix || rows.columns() == 0) {
    sum += rows * rows.adjoint();
    return;
  }
  reserve_blas_buffer();
  const auto size = static_cast<int>(rows.rows());
  const auto length = static_cast<int>(rows.columns());
  const double one = 1.0;
  zherk_("U", "C", &size, &length, &one, rows.values().data(), &length, &one, sum.values().data(), &size, 1,
         1);
  for (int row = 0; row < size; ++row) {
    for (int column = 0; column < row; ++column) sum(column, row) = std::conj(sum(row, column));
  }
}

Eigensystem large_eigensystem(const Matrix& hermitian) {
  const std::size_t size = hermitian.rows();
  if (size < kLargeMatrix) return eigensystem(hermitian);
  const bool is_real =
      std::ranges::all_of(hermitian.values(), [](Complex value) { return value.imag() == 0.0; });
  const Eigenbasis basis(size, is_real, [&](std::size_t index, std::span<Complex> column) {
    for (std::size_t row = 0; row < size; ++row) column[row] = std::conj(hermitian(index, row));
  });
  Eigensystem system{basis.energies(), Matrix(size, size)};
  for (std::size_t i = 0; i < size * size; ++i)
    system.vectors.values()[i] = basis.component(i / size, i % size);
  return system;
}

std::vector<double> large_eigenvalues(Matrix hermitian) {
  if (hermitian.rows() < kLargeMatrix) return eigenvalues(hermitian);
  reserve_blas_buffer();
  const auto size = static_cast<int>(hermitian.rows());
  std::vector<double> values(size);
  std::vector<double> real_work(3 * values.size());
  std::vector<Complex> work(1);
  int failure = 0;
  const auto solve = [&](int length) {
    zheev_2stage_("N", "L", &size, hermitian.values().data(), &size, values.data(), work.data(), &length,
                  real_work.data(), &failure, 1, 1);
  };
  solve(-1);  // asks for the size of the work space
  work.resize(static_cast<std::size_t>(work[0].real()));
  solve(static_cast<int>(work.size()));
  if (failure != 0) throw ConvergenceError("a dense eigenvalue problem did not converge");
  return values;
}

}  // namespace qprobe
