#include "protocols/entropy/estimators/monomial_matrices.hpp"

#include <cmath>
#include <map>

#include "model/expression/expression.hpp"

namespace qprobe {
namespace {

constexpr double kRoundOff = 1e-11;

using Entries = std::map<std::pair<std::size_t, std::size_t>, Complex>;

SparseMatrix sparse_of(const Matrix& matrix) {
  SparseMatrix sparse;
  for (std::size_t row = 0; row < matrix.rows(); ++row) {
    for (std::size_t column = 0; column < matrix.columns(); ++column) {
      if (std::abs(matrix(row, column)) > kRoundOff) sparse.push_back({row, column, matrix(row, column)});
    }
  }
  return sparse;
}

void add_product(const SparseMatrix& left, const SparseMatrix& right, Entries& sum) {
  for (const SparseEntry& first : left) {
    for (auto second = std::ranges::lower_bound(right, first.column, {}, &SparseEntry::row);
         second != right.end() && second->row == first.column; ++second) {
      sum[{first.row, second->column}] += first.value * second->value;
    }
  }
}

SparseMatrix half_anticommutator(const SparseMatrix& first, const SparseMatrix& second) {
  Entries sum;
  add_product(first, second, sum);
  add_product(second, first, sum);
  SparseMatrix sparse;
  for (const auto& [place, value] : sum) {
    if (std::abs(value) > kRoundOff) sparse.push_back({place.first, place.second, 0.5 * value});
  }
  return sparse;
}

}  // namespace

std::vector<SparseMatrix> monomial_matrices(const MonomialBasis& basis) {
  RegionFields alone = basis.fields;
  std::iota(alone.region.begin(), alone.region.end(), 0);
  std::vector<SparseMatrix> matrices;
  for (const Monomial& monomial : basis.monomials) {
    const auto last_slot = monomial.end() - alone.per_slot();
    if (last_slot == monomial.begin()) {
      matrices.push_back(sparse_of(dense(parse_operator(alone.slot_text(monomial), alone.space()))));
    } else {
      matrices.push_back(half_anticommutator(matrices[basis.index(Monomial(monomial.begin(), last_slot))],
                                             matrices[basis.index(Monomial(last_slot, monomial.end()))]));
    }
  }
  return matrices;
}

SparseMatrix top_level_projector(const RegionFields& fields) {
  SparseMatrix projector;
  if (fields.space().kind != SiteKind::Boson) return projector;
  const auto levels = static_cast<std::size_t>(fields.space().levels);
  for (std::size_t state = 0; state < static_cast<std::size_t>(std::lround(fields.states())); ++state) {
    std::size_t digits = state;
    while (digits > 0 && digits % levels != levels - 1) digits /= levels;
    if (digits > 0) projector.push_back({state, state, 1.0});
  }
  return projector;
}

}  // namespace qprobe
