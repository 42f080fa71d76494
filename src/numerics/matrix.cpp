#include "numerics/matrix.hpp"

#include <cmath>
#include <stdexcept>

namespace qprobe {

Matrix::Matrix(std::size_t rows, std::size_t columns, std::vector<Complex> row_major)
    : rows_(rows), columns_(columns), values_(std::move(row_major)) {
  if (values_.size() != rows * columns) throw std::logic_error("a matrix needs rows x columns values");
}

Matrix Matrix::identity(std::size_t size) {
  Matrix matrix(size, size);
  for (std::size_t i = 0; i < size; ++i) matrix(i, i) = 1.0;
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
  for (std::size_t i = 0; i < rows_; ++i) {
    for (std::size_t j = 0; j < columns_; ++j) result(j, i) = std::conj((*this)(i, j));
  }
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

Matrix operator+(Matrix left, const Matrix& right) {
  left += right;
  return left;
}

Matrix operator-(Matrix left, const Matrix& right) {
  left -= right;
  return left;
}

Matrix operator*(Complex factor, Matrix matrix) {
  matrix *= factor;
  return matrix;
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

Matrix unitary(const Matrix& hermitian, double angle) {
  const Eigensystem system = eigensystem(hermitian);
  Matrix turned = system.vectors;
  for (std::size_t j = 0; j < turned.columns(); ++j) {
    const Complex phase = std::polar(1.0, -angle * system.values[j]);
    for (std::size_t i = 0; i < turned.rows(); ++i) turned(i, j) *= phase;
  }
  return turned * system.vectors.adjoint();
}

}  // namespace qprobe
