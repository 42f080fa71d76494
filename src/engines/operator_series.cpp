#include "engines/operator_series.hpp"

#include <algorithm>
#include <iterator>

#include "model/operators/written_polynomials.hpp"

namespace qprobe {
namespace {

// next = scale (A - centre) / half_width current + keep next
void step(const Action& action, const PolynomialBasis& basis, double scale, const Ket& current, double keep,
          Ket& next) {
  const double slope = scale / basis.half_width();
  action.apply(slope, current, -slope * basis.centre(), keep, next);
}

// Appends the moments from p = 1 on.
void recur(const Action& action, const PolynomialBasis& basis, std::span<const Ket* const> kets,
           std::vector<Matrix>& moments) {
  moments.resize(basis.size(), Matrix(kets.size(), kets.size()));
  for (std::size_t b = 0; b < kets.size(); ++b) {
    Ket current = *kets[b];
    Ket previous(current.hilbert());
    for (std::size_t p = 1; p < basis.size(); ++p) {
      step(action, basis, p == 1 ? 1.0 : 2.0, current, -1.0, previous);
      std::swap(current, previous);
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
  // What vanishes by symmetry must not open charge sectors.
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
    if (p + 1 < coefficients.size()) step(action, basis, p == 0 ? 1.0 : 2.0, current, -1.0, previous);
    if (coefficients[p] != 0.0) previous.add(coefficients[p], x);
    std::swap(current, previous);
  }
  return current;
}

LatestOperators::LatestOperators(GroupContext& group, const std::vector<OperatorSpectrum>& spectra,
                                 std::vector<Entry> entries)
    : group_(group), entries_(std::move(entries)), polynomials_{Operator(group.plan.space, 1.0)} {
  for (const Entry& entry : entries_) {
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
