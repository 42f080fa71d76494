#include "numerics/matrix.hpp"

#include <Eigen/LU>

#include "base/errors.hpp"

namespace qprobe {
namespace {

using RowMajor = Eigen::Matrix<Complex, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

Eigen::Map<const RowMajor> view(const Matrix& matrix) {
  return {matrix.values().data(), Eigen::Index(matrix.rows()), Eigen::Index(matrix.columns())};
}

Eigen::Map<RowMajor> view(Matrix& matrix) {
  return {matrix.values().data(), Eigen::Index(matrix.rows()), Eigen::Index(matrix.columns())};
}

}  // namespace

Matrix::Matrix(std::size_t rows, std::size_t columns, std::vector<Complex> row_major)
    : rows_(rows), columns_(columns), values_(std::move(row_major)) {
  if (values_.size() != rows * columns) throw std::logic_error("a matrix needs rows x columns values");
}

Matrix Matrix::identity(std::size_t size) {
  Matrix matrix(size, size);
  view(matrix).setIdentity();
  return matrix;
}

Matrix& Matrix::operator+=(const Matrix& other) {
  for (std::size_t i = 0; i < values_.size(); ++i) values_[i] += other.values_[i];
  return *this;
}

Matrix& Matrix::operator-=(const Matrix& other) {
  for (std::size_t i = 0; i < values_.size(); ++i) values_[i] -= other.values_[i];
  return *this;
}

Matrix& Matrix::operator*=(Complex factor) {
  for (Complex& value : values_) value *= factor;
  return *this;
}

Matrix Matrix::adjoint() const {
  Matrix result(columns_, rows_);
  view(result) = view(*this).adjoint();
  return result;
}

Complex Matrix::trace() const {
  Complex sum = 0.0;
  for (std::size_t i = 0; i < rows_; ++i) sum += (*this)(i, i);
  return sum;
}

double Matrix::norm() const {
  double sum = 0.0;
  for (const Complex value : values_) sum += std::norm(value);
  return std::sqrt(sum);
}

std::vector<Complex> operator*(const Matrix& matrix, std::span<const Complex> vector) {
  std::vector<Complex> result(matrix.rows());
  for (std::size_t i = 0; i < matrix.rows(); ++i) {
    for (std::size_t j = 0; j < matrix.columns(); ++j) result[i] += matrix(i, j) * vector[j];
  }
  return result;
}

Matrix kron(const Matrix& left, const Matrix& right) {
  Matrix result(left.rows() * right.rows(), left.columns() * right.columns());
  for (std::size_t i = 0; i < result.rows(); ++i) {
    for (std::size_t j = 0; j < result.columns(); ++j) {
      result(i, j) =
          left(i / right.rows(), j / right.columns()) * right(i % right.rows(), j % right.columns());
    }
  }
  return result;
}

Matrix operator*(const Matrix& left, const Matrix& right) {
  Matrix product(left.rows(), right.columns());
  view(product).noalias() = view(left) * view(right);
  return product;
}

Matrix inverse(const Matrix& square) {
  Matrix result(square.rows(), square.rows());
  view(result) = view(square).partialPivLu().inverse();
  return result;
}

}  // namespace qprobe
