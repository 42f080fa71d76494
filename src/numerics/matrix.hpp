// Small dense complex matrices. Eigen does the work, out of sight so that few files compile it.
//
//   const Eigensystem system = eigensystem(kron(z, z));
//   const double lowest = system.values.front();
#pragma once

#include <span>
#include <vector>

#include "base/array.hpp"

namespace qprobe {

class Matrix {
 public:
  Matrix() = default;
  Matrix(std::size_t rows, std::size_t columns) : rows_(rows), columns_(columns), values_(rows * columns) {}
  Matrix(std::size_t rows, std::size_t columns, std::vector<Complex> row_major);
  static Matrix identity(std::size_t size);

  std::size_t rows() const { return rows_; }
  std::size_t columns() const { return columns_; }
  Complex& operator()(std::size_t row, std::size_t column) { return values_[row * columns_ + column]; }
  Complex operator()(std::size_t row, std::size_t column) const { return values_[row * columns_ + column]; }
  std::span<Complex> values() { return values_; }
  std::span<const Complex> values() const { return values_; }

  Matrix& operator+=(const Matrix& other);
  Matrix& operator-=(const Matrix& other);
  Matrix& operator*=(Complex factor);
  friend Matrix operator+(Matrix left, const Matrix& right) { return std::move(left += right); }
  friend Matrix operator-(Matrix left, const Matrix& right) { return std::move(left -= right); }
  friend Matrix operator*(Complex factor, Matrix matrix) { return std::move(matrix *= factor); }
  Matrix adjoint() const;
  Complex trace() const;
  double norm() const;  // Frobenius

 private:
  std::size_t rows_ = 0;
  std::size_t columns_ = 0;
  std::vector<Complex> values_;
};

Matrix operator*(const Matrix& left, const Matrix& right);
std::vector<Complex> operator*(const Matrix& matrix, std::span<const Complex> vector);
Matrix kron(const Matrix& left, const Matrix& right);

struct Eigensystem {
  std::vector<double> values;  // ascending
  Matrix vectors;              // in the columns
};

Eigensystem eigensystem(const Matrix& hermitian);
std::vector<double> eigenvalues(const Matrix& hermitian);
Matrix inverse(const Matrix& square);

}  // namespace qprobe
