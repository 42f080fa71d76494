// The chance of each bit string that a tuple of commuting operators gives, from the density matrix of the
// sites that they act on.
#pragma once

#include "input/plan.hpp"

namespace qprobe {

class BitChances {
 public:
  explicit BitChances(const Plan& plan);

  const std::vector<int>& sites() const { return sites_; }  // of the density matrix
  std::vector<double> of(const Series& series, std::size_t tuple, const Matrix& rho) const;

 private:
  // An operator that takes each basis state to a multiple of one other.
  struct StateMap {
    std::vector<std::size_t> targets;
    std::vector<Complex> factors;
  };

  std::vector<int> sites_;
  std::vector<StateMap> operators_;
};

}  // namespace qprobe
