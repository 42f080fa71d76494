#include "model/operators/written_polynomials.hpp"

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
  if (op.is_diagonal()) return op.terms().size() <= kMostDiagonalTerms;
  if (op.space().is_constrained()) return false;  // a power would pass through excluded states
  // Powers on a truncated mode would be formed before the cut to its levels, and on many levels they lose
  // digits.
  return op.terms().size() <= kMostTerms && !op.space().of_modes(op.support()).any_mode([](const Mode* mode) {
    return mode->truncated || mode->size() > 3;
  });
}

std::vector<Operator> write_polynomials(const Operator& op, const OperatorSpectrum& spectrum) {
  const PolynomialBasis basis(spectrum, 0.0);
  const Operator scaled = Complex(1.0 / basis.half_width()) * (op - Operator(op.space(), basis.centre()));
  std::vector<Operator> polynomials = chebyshev_polynomials(scaled, Operator(op.space(), 1.0), basis.size());
  polynomials.erase(polynomials.begin());
  return polynomials;
}

}  // namespace qprobe
