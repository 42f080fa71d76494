// The part of matrix.hpp that diagonalises. It is a file apart because Eigen's solvers are slow to compile.
#include <Eigen/Eigenvalues>

#include "base/errors.hpp"
#include "numerics/matrix.hpp"

namespace qprobe {
namespace {

using DenseRows = Eigen::Matrix<Complex, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

template <class Dense>
Eigensystem solve(const Dense& dense, bool vectors) {
  const Eigen::SelfAdjointEigenSolver<Dense> solver(
      dense, vectors ? Eigen::ComputeEigenvectors : Eigen::EigenvaluesOnly);
  if (solver.info() != Eigen::Success) throw ConvergenceError("a dense eigenvalue problem did not converge");
  Eigensystem system{{solver.eigenvalues().begin(), solver.eigenvalues().end()}, {}};
  if (vectors) {
    system.vectors = Matrix(dense.rows(), dense.cols());
    Eigen::Map<DenseRows>(system.vectors.values().data(), dense.rows(), dense.cols()) =
        solver.eigenvectors().template cast<Complex>();
  }
  return system;
}

Eigensystem solve_hermitian(const Matrix& hermitian, bool vectors) {
  if (hermitian.rows() == 0) return {};
  const Eigen::Map<const DenseRows> rows(hermitian.values().data(), Eigen::Index(hermitian.rows()),
                                         Eigen::Index(hermitian.columns()));
  if (rows.imag().isZero(0.0)) return solve<Eigen::MatrixXd>(rows.real(), vectors);
  return solve<Eigen::MatrixXcd>(rows, vectors);
}

}  // namespace

Eigensystem eigensystem(const Matrix& hermitian) {
  return solve_hermitian(hermitian, true);
}

std::vector<double> eigenvalues(const Matrix& hermitian) {
  return solve_hermitian(hermitian, false).values;
}

}  // namespace qprobe
