// A Hermitian matrix of up to some ten thousand rows, diagonalised by LAPACK so that exp(-iHt) costs the same
// for any t.
//
//   const Eigenbasis basis(size, is_real, [&](std::size_t j, std::span<Complex> column) { ... });
//   basis.evolve(vector, 1e8);
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "base/array.hpp"

namespace qprobe {

class Eigenbasis {
 public:
  using Column = std::function<void(std::size_t index, std::span<Complex> column)>;

  // A real matrix takes half the memory and a third of the time. Throws ConvergenceError.
  Eigenbasis(std::size_t size, bool is_real, const Column& fill);

  const std::vector<double>& energies() const { return energies_; }  // ascending
  Complex component(std::size_t row, std::size_t eigenvector) const {
    const std::size_t at = eigenvector * energies_.size() + row;
    return is_real_ ? Complex(vectors_[at]) : Complex(vectors_[2 * at], vectors_[2 * at + 1]);
  }

  void evolve(std::span<Complex> vector, double time) const;

 private:
  void diagonalise();

  bool is_real_;
  std::vector<double> energies_;
  std::vector<double> vectors_;  // one after the other; a complex number is two
};

}  // namespace qprobe
