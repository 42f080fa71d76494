#include "hilbert/kernel/diagonal_elements.hpp"

#include <algorithm>
#include <numeric>

#include "base/threads.hpp"
#include "hilbert/kernel/simd.hpp"

namespace qprobe {
namespace {

using namespace simd;

constexpr std::int64_t kRowsAtOnce = 256;

Complex multiply_and_sum(const Complex* bra, const Complex* ket, std::int64_t count, Complex* products) {
  Quad sum{};
  for_each_vector<Complex>(count, [&]<class V>(const V&, std::int64_t at) {
    const V product = conjugate_times(load<V>(doubles(bra) + at), load<V>(doubles(ket) + at));
    store(doubles(products) + at, product);
    simd::accumulate(sum, product);
  });
  return {sum[0] + sum[2], sum[1] + sum[3]};
}

// The distinct monomials of one half.
struct NumberedMonomials {
  std::size_t number_of(const Space& space, const std::vector<int>& half,
                        const std::vector<Factor>& factors) {
    const auto [entry, is_new] = numbers.try_emplace(factors, monomials.size());
    if (is_new) monomials.emplace_back(space, half, factors, false);
    return entry->second;
  }
  std::map<std::vector<Factor>, std::size_t> numbers;
  std::vector<Monomial> monomials;
};

// The terms of all the operators.
struct NumberedTerms {
  struct NumberedTerm {
    std::size_t into = 0;  // the number of its operator
    Complex coefficient;
    std::size_t left = 0;
    std::ptrdiff_t right = -1;  // none
  };
  std::vector<NumberedTerm> all;
  NumberedMonomials left;
  NumberedMonomials right;
  std::map<std::size_t, std::size_t> column_sums;  // numbers the left monomials that have right partners
};

// The sums over some rows of one block.
struct RowSums {
  std::int64_t rows = 0;
  std::int64_t width = 0;
  std::vector<double> left_weights;  // [row][left monomial]
  std::vector<Complex> products;     // of one row
  std::vector<Complex> totals;       // [left monomial]
  std::vector<Complex> by_column;    // [column sum][column]
};

void sum_products(const NumberedTerms& terms, RowSums& sums, const Complex* bra, const Complex* ket) {
  const std::size_t monomials = terms.left.monomials.size();
  sums.products.resize(sums.width);
  sums.totals.assign(monomials, 0.0);
  sums.by_column.assign(terms.column_sums.size() * sums.width, 0.0);
  const std::vector<std::pair<std::size_t, std::size_t>> columns(terms.column_sums.begin(),
                                                                 terms.column_sums.end());
  vectorised([&, width = sums.width, products = sums.products.data()] {
    for (std::int64_t row = 0; row < sums.rows; ++row) {
      const Complex sum = multiply_and_sum(bra + row * width, ket + row * width, width, products);
      const double* weights = &sums.left_weights[row * monomials];
      for (std::size_t k = 0; k < monomials; ++k) sums.totals[k] += weights[k] * sum;
      for (const auto& [left, number] : columns) {
        const double weight = weights[left];
        double* to = doubles(&sums.by_column[number * width]);
        if (weight == 0.0) continue;
        for_each_vector<Complex>(width, [=]<class V>(const V&, std::int64_t at) {
          store(to + at, load<V>(to + at) + weight * load<V>(doubles(products) + at));
        });
      }
    }
  });
}

// What the rows of one block share.
struct DiagonalBlock {
  const NumberedTerms& terms;
  std::vector<double> right_weights;  // [right monomial][column]
  std::vector<const Complex*> kets;   // at the first of this rank's rows; null for one without the charge

  // Adds to totals[operator][bra][ket], for rows that start so far from the first.
  void add_rows(const RowRange& range, std::int64_t offset, std::vector<Complex>& totals) const {
    RowSums sums{range.count, range.block->width};
    Configuration row;
    for (std::int64_t r = 0; r < range.count; ++r) {
      range.block->rows->decode(range.first + r, row);
      for (const Monomial& monomial : terms.left.monomials) sums.left_weights.push_back(monomial.weight(row));
    }
    const auto read_off = [&](const NumberedTerms::NumberedTerm& entry) {
      if (entry.right < 0) return sums.totals[entry.left];
      const Complex* columns = &sums.by_column[terms.column_sums.at(entry.left) * sums.width];
      return std::inner_product(columns, columns + sums.width, &right_weights[entry.right * sums.width],
                                Complex());
    };
    for (std::size_t a = 0; a < kets.size(); ++a) {
      for (std::size_t b = a; b < kets.size(); ++b) {
        if (kets[a] == nullptr || kets[b] == nullptr) continue;
        sum_products(terms, sums, kets[a] + offset, kets[b] + offset);
        for (const auto& entry : terms.all)
          totals[(entry.into * kets.size() + a) * kets.size() + b] += entry.coefficient * read_off(entry);
      }
    }
  }
};

// The sums are kept apart by thread.
void add_range(const NumberedTerms& terms, RankContext& context, const RowRange& range, const Charge& charge,
               std::span<const Ket* const> kets, std::vector<std::vector<Complex>>& totals) {
  DiagonalBlock block{terms};
  for (const Monomial& monomial : terms.right.monomials) {
    for (const Configuration& column : context.layout.columns(*range.block))
      block.right_weights.push_back(monomial.weight(column));
  }
  const std::int64_t offset = range.offset() - context.layout.basis(charge).start(context.rank);
  for (const Ket* ket : kets)
    block.kets.push_back(ket->holds(charge) ? &ket->local(charge)[offset] : nullptr);
  const std::int64_t width = range.block->width;
  const std::int64_t most = std::clamp(range.count / (2 * std::ssize(totals)) + 1,
                                       thread_count() > 1 ? kRowsAtOnce / 8 : kRowsAtOnce, kRowsAtOnce);
  in_threads((range.count + most - 1) / most, [&](std::size_t part, int thread) {
    const std::int64_t done = static_cast<std::int64_t>(part) * most;
    const std::int64_t rows = std::min(most, range.count - done);
    block.add_rows({range.block, range.first + done, rows}, done * width, totals[thread]);
    if (thread == 0) context.worked(rows * width * std::ssize(kets) * (std::ssize(kets) + 1) / 2);
  });
}

}  // namespace

void add_diagonal_elements(std::span<const std::pair<const Operator*, Matrix*>> operators,
                           std::span<const Ket* const> kets, const std::set<Charge>& charges) {
  RankContext& context = kets.front()->hilbert().context();
  const Cut& cut = context.layout.cut();
  const TermSplitter splitter(context.layout.cut());
  NumberedTerms terms;
  for (std::size_t into = 0; into < operators.size(); ++into) {
    for (const Term& term : operators[into].first->terms()) {
      const SplitTerm split = splitter(term);
      terms.all.push_back({into, term.coefficient, terms.left.number_of(cut.space, cut.left, split.left)});
      if (split.right.empty()) continue;
      terms.all.back().right =
          static_cast<std::ptrdiff_t>(terms.right.number_of(cut.space, cut.right, split.right));
      terms.column_sums.try_emplace(terms.all.back().left, terms.column_sums.size());
    }
  }
  if (terms.all.empty()) return;
  const std::size_t elements = kets.size() * kets.size();
  std::vector totals(thread_count(), std::vector<Complex>(operators.size() * elements));
  for (const Charge& charge : charges) {
    for (const RowRange& range : context.layout.basis(charge).rows_of(context.rank))
      add_range(terms, context, range, charge, kets, totals);
  }
  for (const std::vector<Complex>& own : totals) {
    for (std::size_t i = 0; i < own.size(); ++i)
      operators[i / elements].second->values()[i % elements] += own[i];
  }
}

}  // namespace qprobe
