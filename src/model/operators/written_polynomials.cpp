#include "model/operators/written_polynomials.hpp"

#include <algorithm>

#include "model/operators/polynomial_basis.hpp"
#include "numerics/chebyshev.hpp"

namespace qprobe {
namespace {

constexpr std::size_t kMostWrittenEigenvalues = 5;
constexpr std::size_t kMostDiagonalTerms = 16;
constexpr std::size_t kMostTerms = 8;

}  // namespace

bool can_write_polynomials(const Operator& op, const OperatorSpectrum& spectrum) {
  if (!has_few_eigenvalues(spectrum) || spectrum.eigenvalues.size() > kMostWrittenEigenvalues) return false;
  if (spectrum.eigenvalues.size() <= 2) return true;
  const auto diagonal = [](const Term& term) {
    return std::ranges::all_of(term.factors, [](const Factor& factor) { return factor.shift == 0; });
  };
  if (std::ranges::all_of(op.terms(), diagonal)) return op.terms().size() <= kMostDiagonalTerms;
  // A boson's powers would be formed before the cut to its levels, and a large spin's lose digits.
  return op.terms().size() <= kMostTerms && op.space().kind != SiteKind::Boson && op.space().levels <= 3;
}

std::vector<Operator> write_polynomials(const Operator& op, const OperatorSpectrum& spectrum) {
  const PolynomialBasis basis(spectrum, 0.0);
  const Operator scaled = Complex(1.0 / basis.half_width()) * (op - Operator(op.space(), basis.centre()));
  std::vector<Operator> polynomials = chebyshev_polynomials(scaled, Operator(op.space(), 1.0), basis.size());
  polynomials.erase(polynomials.begin());
  return polynomials;
}

}  // namespace qprobe
