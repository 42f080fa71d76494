#include "hilbert/kernel/diagonal_elements.hpp"

#include <algorithm>
#include <numeric>

#include "hilbert/kernel/simd.hpp"

namespace qprobe {
namespace {

using namespace simd;

constexpr std::int64_t kSlabRows = 256;

Complex multiply_and_sum(const Complex* bra, const Complex* ket, std::int64_t count, Complex* products) {
  Quad sum{};
  for_each_vector<Complex>(count, [&]<class V>(const V&, std::int64_t at) {
    const V product = conjugate_times(load<V>(doubles(bra) + at), load<V>(doubles(ket) + at));
    store(doubles(products) + at, product);
    simd::accumulate(sum, product);
  });
  return {sum[0] + sum[2], sum[1] + sum[3]};
}

}  // namespace

// Some rows of one block.
struct DiagonalElements::Slab {
  std::int64_t rows = 0;
  std::int64_t width = 0;
  std::vector<double> left_weights;  // [row][left monomial]
  std::vector<Complex> products;     // of one row
  std::vector<Complex> totals;       // [left monomial]
  std::vector<Complex> by_column;    // [column sum][column]
};

std::size_t DiagonalElements::Half::number_of(const Space& space, const std::vector<Factor>& factors) {
  const auto [entry, is_new] = numbers.try_emplace(factors, monomials.size());
  if (is_new) monomials.emplace_back(space, factors, false);
  return entry->second;
}

DiagonalElements::DiagonalElements(RankContext& bases) : bases_(bases), splitter_(bases.layout.cut()) {}

void DiagonalElements::include(const Operator& diagonal, Matrix& into) {
  const Space& space = bases_.layout.cut().space;
  for (const Term& term : diagonal.terms()) {
    const SplitTerm split = splitter_(term);
    Entry entry{&into, term.coefficient, left_.number_of(space, split.left)};
    if (!split.right.empty()) {
      entry.right = static_cast<std::ptrdiff_t>(right_.number_of(space, split.right));
      column_sums_.try_emplace(entry.left, column_sums_.size());
    }
    entries_.push_back(entry);
  }
}

void DiagonalElements::accumulate(std::span<const Ket* const> kets, const std::set<Charge>& charges) {
  if (entries_.empty()) return;
  for (const Charge& charge : charges) {
    const Basis& basis = bases_.layout.basis(charge);
    for (const RowRange& range : basis.rows_of(bases_.rank)) {
      accumulate(range, range.offset() - basis.start(bases_.rank), charge, kets);
    }
  }
}

void DiagonalElements::sum_products(Slab& slab, const Complex* bra, const Complex* ket) const {
  const std::size_t monomials = left_.monomials.size();
  slab.products.resize(slab.width);
  slab.totals.assign(monomials, 0.0);
  slab.by_column.assign(column_sums_.size() * slab.width, 0.0);
  const std::vector<std::pair<std::size_t, std::size_t>> sums(column_sums_.begin(), column_sums_.end());
  vectorised([&, width = slab.width, products = slab.products.data()] {
    for (std::int64_t row = 0; row < slab.rows; ++row) {
      const Complex sum = multiply_and_sum(bra + row * width, ket + row * width, width, products);
      const double* weights = &slab.left_weights[row * monomials];
      for (std::size_t k = 0; k < monomials; ++k) slab.totals[k] += weights[k] * sum;
      for (const auto& [left, number] : sums) {
        const double weight = weights[left];
        double* to = doubles(&slab.by_column[number * width]);
        if (weight == 0.0) continue;
        for_each_vector<Complex>(width, [=]<class V>(const V&, std::int64_t at) {
          store(to + at, load<V>(to + at) + weight * load<V>(doubles(products) + at));
        });
      }
    }
  });
}

void DiagonalElements::accumulate(const RowRange& range, std::int64_t offset, const Charge& charge,
                                  std::span<const Ket* const> kets) {
  Slab slab{.width = range.block->width};
  std::vector<double> right_weights;  // [right monomial][column]
  for (const Monomial& monomial : right_.monomials) {
    for (const Configuration& column : bases_.layout.columns(*range.block)) {
      right_weights.push_back(monomial.weight(column));
    }
  }
  const auto read_off = [&](const Entry& entry) {
    if (entry.right < 0) return slab.totals[entry.left];
    const Complex* sums = &slab.by_column[column_sums_.at(entry.left) * slab.width];
    return std::inner_product(sums, sums + slab.width, &right_weights[entry.right * slab.width], Complex());
  };

  Configuration row;
  for (std::int64_t done = 0; done < range.count; done += slab.rows, offset += slab.rows * slab.width) {
    slab.rows = std::min(kSlabRows, range.count - done);
    slab.left_weights.clear();
    for (std::int64_t r = 0; r < slab.rows; ++r) {
      range.block->rows->decode(range.first + done + r, row);
      for (const Monomial& monomial : left_.monomials) slab.left_weights.push_back(monomial.weight(row));
    }
    for (std::size_t a = 0; a < kets.size(); ++a) {
      for (std::size_t b = a; b < kets.size(); ++b) {
        if (!kets[a]->holds(charge) || !kets[b]->holds(charge)) continue;
        sum_products(slab, &kets[a]->local(charge)[offset], &kets[b]->local(charge)[offset]);
        for (const Entry& entry : entries_) (*entry.into)(a, b) += entry.coefficient * read_off(entry);
        bases_.worked(slab.rows * slab.width);
      }
    }
  }
}

}  // namespace qprobe
