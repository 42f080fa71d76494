// The channel of a kick exp(-i g h x A) is the operator h on the probe. Here channels and readouts go from
// text to sparse matrices and eigenspaces.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "numerics/matrix.hpp"

namespace qprobe {

// A sparse matrix on the probe, whose operators have only a few elements in each row.
class ProbeMatrix {
 public:
  explicit ProbeMatrix(const Matrix& matrix);

  // Takes and returns vectors as the columns of a matrix.
  Matrix operator*(const Matrix& vectors) const;

 private:
  struct Element {
    std::size_t row = 0;
    std::size_t column = 0;
    Complex value;
  };
  std::vector<Element> elements_;
};

struct Eigenspace {
  double value = 0.0;
  ProbeMatrix projector;
};

// Parses and diagonalises each distinct text once.
class Channels {
 public:
  const std::vector<Eigenspace>& eigenspaces(const std::string& text, int qubits);
  const ProbeMatrix& matrix(const std::string& text, int qubits);

 private:
  std::map<std::pair<std::string, int>, std::vector<Eigenspace>> eigenspaces_;
  std::map<std::pair<std::string, int>, ProbeMatrix> matrices_;
};

}  // namespace qprobe
