#include "engines/operator_series.hpp"

#include <algorithm>
#include <iterator>

#include "model/operators/written_polynomials.hpp"

namespace qprobe {
namespace {

// Appends the matrices of T_1, T_2, ..., by applying the operator to each ket again and again.
void recur(const Action& action, const PolynomialBasis& basis, std::span<const Ket* const> kets,
           std::vector<Matrix>& moments) {
  moments.resize(basis.size(), Matrix(kets.size(), kets.size()));
  for (std::size_t b = 0; b < kets.size(); ++b) {
    Ket current = *kets[b];
    Ket previous(current.hilbert());
    for (std::size_t p = 1; p < basis.size(); ++p) {
      action.advance(chebyshev_step(p, basis.centre(), basis.half_width()), current, previous);
      for (std::size_t a = 0; a <= b; ++a) {
        moments[p](a, b) = kets[a]->dot(current);
        moments[p](b, a) = std::conj(moments[p](a, b));
      }
    }
  }
}

}  // namespace

Ket apply_series(const Action& action, const PolynomialBasis& basis, std::vector<Complex> coefficients,
                 const Ket& x) {
  const double largest = std::abs(std::ranges::max(coefficients, {}, [](Complex c) { return std::abs(c); }));
  // A coefficient that vanishes by symmetry must not bring in new charge sectors through its round-off.
  for (Complex& coefficient : coefficients) {
    if (std::abs(coefficient) < 4e-16 * largest) coefficient = 0.0;
  }
  while (coefficients.size() > 1 && coefficients.back() == 0.0) coefficients.pop_back();

  Ket current(x.hilbert());
  Ket previous(x.hilbert());
  if (coefficients.size() == 2 && coefficients[0] == 0.0) {
    action.apply(coefficients[1] / basis.half_width(), x,
                 -coefficients[1] * basis.centre() / basis.half_width(), 0.0, current);
    return current;
  }
  for (std::size_t p = coefficients.size(); p-- > 0;) {
    // Clenshaw's recurrence is Chebyshev's run backwards, except that its last step keeps the third term.
    const RecurrenceStep step = chebyshev_step(p + 1, basis.centre(), basis.half_width());
    if (p + 1 < coefficients.size()) action.advance({step.alpha, step.beta, -1.0}, current, previous);
    if (coefficients[p] != 0.0) current.add(coefficients[p], x);
  }
  return current;
}

LatestOperators::LatestOperators(GroupContext& group, const std::vector<OperatorSpectrum>& spectra,
                                 std::vector<OperatorAndBasis> entries)
    : group_(group), entries_(std::move(entries)), polynomials_{Operator(group.plan.space, 1.0)} {
  for (const OperatorAndBasis& entry : entries_) {
    const Operator& op = group.plan.operators[entry.op];
    written_out_.push_back(can_write_polynomials(op, spectra[entry.op]));
    if (written_out_.back())
      std::ranges::move(write_polynomials(op, spectra[entry.op]), std::back_inserter(polynomials_));
  }
}

std::vector<std::vector<Matrix>> LatestOperators::moments(std::span<const Ket* const> kets) const {
  std::vector<Matrix> elements = matrix_elements(polynomials_, kets);
  auto next = elements.begin() + 1;
  std::vector<std::vector<Matrix>> all(entries_.size(), {elements.front()});
  for (std::size_t i = 0; i < entries_.size(); ++i) {
    if (!written_out_[i]) recur(group_.action(entries_[i].op), *entries_[i].basis, kets, all[i]);
    while (all[i].size() < entries_[i].basis->size()) all[i].push_back(std::move(*next++));
  }
  return all;
}

}  // namespace qprobe
