#include "experiment/probes/pauli_sum.hpp"

#include <algorithm>
#include <bit>

#include "experiment/estimation/walsh_hadamard.hpp"

namespace qprobe {

PauliSum::PauliSum(const Matrix& matrix) {
  const std::size_t size = matrix.rows();
  const double negligible = 1e-15 * matrix.norm() / std::sqrt(static_cast<double>(size));
  std::vector<Complex> by_signs(size);
  for (std::size_t flips = 0; flips < size; ++flips) {
    for (std::size_t column = 0; column < size; ++column)
      by_signs[column] = matrix(column ^ flips, column) / static_cast<double>(size);
    walsh_hadamard(by_signs);
    for (std::size_t signs = 0; signs < size; ++signs) {
      if (std::abs(by_signs[signs]) > negligible) terms_.push_back({flips, signs, by_signs[signs]});
    }
  }
}

void PauliSum::merge() {
  const auto masks = [](const PauliProduct& term) { return std::pair(term.flips, term.signs); };
  std::ranges::sort(terms_, {}, masks);
  std::size_t kept = 0;
  for (const PauliProduct& term : terms_) {
    if (kept > 0 && masks(terms_[kept - 1]) == masks(term)) {
      terms_[kept - 1].phase += term.phase;
    } else {
      terms_[kept++] = term;
    }
  }
  terms_.resize(kept);
  std::erase_if(terms_, [](const PauliProduct& term) { return term.phase == 0.0; });
}

PauliSum operator*(const PauliSum& left, const PauliSum& right) {
  PauliSum product;
  product.terms_.reserve(left.terms_.size() * right.terms_.size());
  for (const PauliProduct& a : left.terms_) {
    for (const PauliProduct& b : right.terms_)
      product.terms_.push_back({a.flips ^ b.flips, a.signs ^ b.signs, a.entry(b.flips) * b.phase});
  }
  if (left.terms_.size() > 1 && right.terms_.size() > 1) product.merge();
  return product;
}

PauliSum PauliSum::mapped(std::size_t bit, Image transverse, Image longitudinal) const {
  PauliSum result = *this;
  for (std::size_t i = 0; i < terms_.size(); ++i) {
    const PauliProduct& term = terms_[i];
    if (((term.flips | term.signs) & bit) == 0) continue;
    const Image& image = (term.flips & bit) != 0 ? transverse : longitudinal;
    result.terms_[i].phase *= image.factor;
    if (image.offset == 0.0) continue;
    const Complex share = (term.flips & term.signs & bit) != 0 ? Complex(0.0, -1.0) : 1.0;  // X Z = -i Y
    result.terms_.push_back({term.flips & ~bit, term.signs & ~bit, term.phase * share * image.offset});
  }
  if (result.terms_.size() > terms_.size()) result.merge();
  return result;
}

PauliSum PauliSum::without_constant() const {
  PauliSum rest = *this;
  std::erase_if(rest.terms_, [](const PauliProduct& term) { return (term.flips | term.signs) == 0; });
  return rest;
}

double PauliSum::mean(const Matrix& rho) const {
  double sum = 0.0;
  for (const PauliProduct& term : terms_) sum += term.mean(rho);
  return sum;
}

}  // namespace qprobe
