// A Hermitian operator on the probe's qubits, applied to vectors so that eight qubits stay cheap.
#pragma once

#include <string>
#include <vector>

#include "base/array.hpp"

namespace qprobe {

using ProbeVector = std::vector<Complex>;

class QubitOperator {
 public:
  QubitOperator(const std::string& text, int qubits);

  double norm() const { return norm_; }
  // Distinct and ascending. If there are too many to project on, only the two bounds.
  const std::vector<double>& levels() const { return levels_; }
  bool has_all_levels() const { return has_all_levels_; }

  // factor * (operator - shift) * vector
  ProbeVector times(const ProbeVector& vector, Complex shift = 0.0, Complex factor = 1.0) const;
  ProbeVector project(ProbeVector vector, std::size_t level) const;

 private:
  struct NonZero {
    std::size_t row = 0;
    std::size_t column = 0;
    Complex value;
  };
  std::vector<NonZero> entries_;
  std::vector<double> levels_;
  bool has_all_levels_ = false;
  double norm_ = 0.0;
};

}  // namespace qprobe
