// The matrices that a maxent fit works with.
#include <map>

#include "model/expression/expression.hpp"
#include "protocols/entropy/estimators/maxent.hpp"

namespace qprobe {
namespace {

constexpr double kVanishingEntry = 1e-11;

using SparseSum = std::map<std::pair<std::size_t, std::size_t>, Complex>;

SparseMatrix sparse_of(const Matrix& matrix) {
  SparseMatrix sparse;
  for (std::size_t row = 0; row < matrix.rows(); ++row) {
    for (std::size_t column = 0; column < matrix.columns(); ++column) {
      if (std::abs(matrix(row, column)) > kVanishingEntry)
        sparse.push_back({row, column, matrix(row, column)});
    }
  }
  return sparse;
}

void add_product(const SparseMatrix& left, const SparseMatrix& right, SparseSum& sum) {
  for (const SparseEntry& first : left) {
    for (auto second = std::ranges::lower_bound(right, first.column, {}, &SparseEntry::row);
         second != right.end() && second->row == first.column; ++second) {
      sum[{first.row, second->column}] += first.value * second->value;
    }
  }
}

SparseMatrix half_anticommutator(const SparseMatrix& first, const SparseMatrix& second) {
  SparseSum sum;
  add_product(first, second, sum);
  add_product(second, first, sum);
  SparseMatrix sparse;
  for (const auto& [place, value] : sum) {
    if (std::abs(value) > kVanishingEntry) sparse.push_back({place.first, place.second, 0.5 * value});
  }
  return sparse;
}

}  // namespace

std::vector<SparseMatrix> monomial_matrices(const MonomialBasis& basis) {
  RegionFields alone = basis.fields;
  std::iota(alone.region.begin(), alone.region.end(), 0);
  std::vector<SparseMatrix> matrices;
  for (const FieldMonomial& monomial : basis.monomials) {
    const FieldMonomial last = alone.slots_of(monomial).back();
    FieldMonomial rest;
    std::ranges::set_difference(monomial, last, std::back_inserter(rest));
    matrices.push_back(rest.empty()
                           ? sparse_of(dense(parse_operator(alone.product_text(monomial), alone.space)))
                           : half_anticommutator(matrices[basis.index(rest)], matrices[basis.index(last)]));
  }
  return matrices;
}

SparseMatrix top_level_projector(const RegionFields& fields) {
  SparseMatrix projector;
  for (std::size_t state = 0; state < static_cast<std::size_t>(fields.states()); ++state) {
    bool at_top = false;
    std::size_t digits = state;
    for (int each = fields.space.modes() - 1; each >= 0; --each) {
      const Mode& mode = fields.space.mode(each);
      at_top = at_top || (mode.truncated && (digits + 1) % mode.levels.size() == 0);
      digits /= mode.levels.size();
    }
    if (at_top) projector.push_back({state, state, 1.0});
  }
  return projector;
}

}  // namespace qprobe
