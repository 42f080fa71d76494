// Functions of a probe operator on kets, through its Chebyshev polynomials. Collective.
#pragma once

#include "engines/group_context.hpp"
#include "model/operators/polynomial_basis.hpp"

namespace qprobe {

// The sum of coefficients[p] T_p applied to x, by Clenshaw's recurrence.
Ket apply_series(const Action& action, const PolynomialBasis& basis, std::vector<Complex> coefficients,
                 const Ket& x);

// Takes the matrix elements of the polynomials of the operators that kick last.
class LatestOperators {
 public:
  struct OperatorAndBasis {
    std::size_t op = 0;
    const PolynomialBasis* basis = nullptr;
  };
  LatestOperators(GroupContext& group, const std::vector<OperatorSpectrum>& spectra,
                  std::vector<OperatorAndBasis> entries);

  // For each entry and each p of its basis, the matrix <kets[a]| T_p |kets[b]>.
  std::vector<std::vector<Matrix>> moments(std::span<const Ket* const> kets) const;

 private:
  GroupContext& group_;
  std::vector<OperatorAndBasis> entries_;
  std::vector<Operator> polynomials_;  // the identity, then T_1, T_2, ... of each entry that is written out
  std::vector<bool> written_out_;      // by entry: whether its polynomials are short enough to be operators
};

}  // namespace qprobe
