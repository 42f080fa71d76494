// The parts of matrix.hpp that Eigen provides.
#include <Eigen/Eigenvalues>
#include <Eigen/LU>

#include "base/errors.hpp"
#include "numerics/matrix.hpp"

namespace qprobe {
namespace {

using RowMajor = Eigen::Matrix<Complex, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

Eigen::Map<const RowMajor> view(const Matrix& matrix) {
  return {matrix.values().data(), Eigen::Index(matrix.rows()), Eigen::Index(matrix.columns())};
}

Eigen::Map<RowMajor> view(Matrix& matrix) {
  return {matrix.values().data(), Eigen::Index(matrix.rows()), Eigen::Index(matrix.columns())};
}

template <class Dense>
Eigensystem solve(const Dense& dense, bool vectors) {
  const Eigen::SelfAdjointEigenSolver<Dense> solver(
      dense, vectors ? Eigen::ComputeEigenvectors : Eigen::EigenvaluesOnly);
  if (solver.info() != Eigen::Success) throw ConvergenceError("a dense eigenvalue problem did not converge");
  Eigensystem system{{solver.eigenvalues().begin(), solver.eigenvalues().end()}, {}};
  if (vectors) {
    system.vectors = Matrix(dense.rows(), dense.cols());
    view(system.vectors) = solver.eigenvectors().template cast<Complex>();
  }
  return system;
}

Eigensystem solve_hermitian(const Matrix& hermitian, bool vectors) {
  if (hermitian.rows() == 0) return {};
  if (view(hermitian).imag().isZero(0.0)) return solve<Eigen::MatrixXd>(view(hermitian).real(), vectors);
  return solve<Eigen::MatrixXcd>(view(hermitian), vectors);
}

}  // namespace

Matrix operator*(const Matrix& left, const Matrix& right) {
  Matrix product(left.rows(), right.columns());
  view(product).noalias() = view(left) * view(right);
  return product;
}

Eigensystem eigensystem(const Matrix& hermitian) {
  return solve_hermitian(hermitian, true);
}

std::vector<double> eigenvalues(const Matrix& hermitian) {
  return solve_hermitian(hermitian, false).values;
}

Matrix inverse(const Matrix& square) {
  Matrix result(square.rows(), square.rows());
  view(result) = view(square).partialPivLu().inverse();
  return result;
}

}  // namespace qprobe
