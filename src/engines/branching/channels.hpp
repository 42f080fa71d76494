// The probe operators h of kicks exp(-i g h x A), split into their eigenspaces.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "numerics/matrix.hpp"

namespace qprobe {

// Probe operators have a few entries in each row, and act on many vectors at once.
class ProbeMatrix {
 public:
  explicit ProbeMatrix(const Matrix& matrix);

  // Takes and returns vectors as the columns of a matrix.
  Matrix operator*(const Matrix& vectors) const;

 private:
  struct Entry {
    std::size_t row = 0;
    std::size_t column = 0;
    Complex value;
  };
  std::vector<Entry> entries_;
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
