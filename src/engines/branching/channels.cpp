#include "engines/branching/channels.hpp"

#include <algorithm>
#include <cmath>

#include "experiment/probes/eigenspaces.hpp"
#include "model/expression/expression.hpp"

namespace qprobe {
namespace {

Matrix parse_matrix(const std::string& text, int qubits) {
  return dense(parse_operator(text, Space::qubits(qubits)));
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
  if (!added) return found->second;
  for (const auto& [value, projector] : eigenspaces_of(parse_matrix(text, qubits)))
    found->second.push_back({value, ProbeMatrix(projector)});
  return found->second;
}

const ProbeMatrix& Channels::matrix(const std::string& text, int qubits) {
  const auto found = matrices_.find({text, qubits});
  if (found != matrices_.end()) return found->second;
  return matrices_.try_emplace({text, qubits}, parse_matrix(text, qubits)).first->second;
}

}  // namespace qprobe
