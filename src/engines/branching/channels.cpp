#include "engines/branching/channels.hpp"

#include <algorithm>
#include <cmath>

#include "model/expression/expression.hpp"

namespace qprobe {
namespace {

Matrix parse_matrix(const std::string& text, int qubits) {
  return dense(parse_operator(text, Space::qubits(qubits)));
}

// Removes the round-off from values such as 0 and 1, so that equal channels share their branches.
double snapped(double value, double scale) {
  const double near = std::round(value * 1024.0) / 1024.0;
  return std::abs(near - value) < 1e-13 * scale ? near : value;
}

std::vector<Eigenspace> decompose(const Matrix& channel) {
  const Eigensystem system = eigensystem(channel);
  const std::size_t size = channel.rows();
  const double scale = std::max(std::abs(system.values.front()), std::abs(system.values.back()));
  std::vector<Eigenspace> spaces;
  for (std::size_t first = 0, last = 0; first < size; first = last) {
    while (last < size && system.values[last] - system.values[first] <= 1e-13 * scale) ++last;
    Matrix vectors(size, last - first);
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t j = first; j < last; ++j) vectors(i, j - first) = system.vectors(i, j);
    }
    spaces.push_back({snapped(system.values[first], scale), ProbeMatrix(vectors * vectors.adjoint())});
  }
  return spaces;
}

}  // namespace

ProbeMatrix::ProbeMatrix(const Matrix& matrix) {
  const double negligible = 1e-16 * matrix.norm();
  for (std::size_t row = 0; row < matrix.rows(); ++row) {
    for (std::size_t column = 0; column < matrix.columns(); ++column) {
      if (std::abs(matrix(row, column)) > negligible) elements_.push_back({row, column, matrix(row, column)});
    }
  }
}

Matrix ProbeMatrix::operator*(const Matrix& vectors) const {
  Matrix result(vectors.rows(), vectors.columns());
  for (const Element& element : elements_) {
    for (std::size_t j = 0; j < vectors.columns(); ++j)
      result(element.row, j) += element.value * vectors(element.column, j);
  }
  return result;
}

const std::vector<Eigenspace>& Channels::eigenspaces(const std::string& text, int qubits) {
  const auto [found, added] = eigenspaces_.try_emplace({text, qubits});
  if (added) found->second = decompose(parse_matrix(text, qubits));
  return found->second;
}

const ProbeMatrix& Channels::matrix(const std::string& text, int qubits) {
  const auto found = matrices_.find({text, qubits});
  if (found != matrices_.end()) return found->second;
  return matrices_.try_emplace({text, qubits}, parse_matrix(text, qubits)).first->second;
}

}  // namespace qprobe
