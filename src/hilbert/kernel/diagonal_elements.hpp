// Matrix elements of many diagonal operators from one pass over the amplitudes. The products conj(a) b are
// summed along rows and, weighted by each left monomial, along columns; every term then reads off those sums.
#pragma once

#include <set>

#include "basis/tables/split_operator.hpp"
#include "hilbert/rank_context.hpp"

namespace qprobe {

class DiagonalElements {
 public:
  explicit DiagonalElements(RankContext& bases);

  // The operator's elements are to go into `into`, which must stay in place.
  void include(const Operator& diagonal, Matrix& into);

  // Adds this rank's share to the upper triangles.
  void accumulate(std::span<const Ket* const> kets, const std::set<Charge>& charges);

 private:
  struct Entry {
    Matrix* into = nullptr;
    Complex coefficient;
    std::size_t left = 0;
    std::ptrdiff_t right = -1;  // none
  };
  struct Half {
    std::size_t number_of(const Space& space, const std::vector<Factor>& factors);
    std::map<std::vector<Factor>, std::size_t> numbers;
    std::vector<Monomial> monomials;
  };
  struct Slab;

  void accumulate(const RowRange& range, std::int64_t offset, const Charge& charge,
                  std::span<const Ket* const> kets);
  void sum_products(Slab& slab, const Complex* bra, const Complex* ket) const;

  RankContext& bases_;
  TermSplitter splitter_;
  Half left_;
  Half right_;
  std::map<std::size_t, std::size_t> column_sums_;  // numbers the left monomials that have right partners
  std::vector<Entry> entries_;
};

}  // namespace qprobe
