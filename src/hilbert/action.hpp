// An operator applied to kets by the one matrix-free kernel. Tables are built for each charge sector on
// first use. Everything here is collective.
//
//   const Action hop(hilbert, op);
//   const Ket moved = hop(ket);
#pragma once

#include "hilbert/hilbert.hpp"
#include "numerics/chebyshev.hpp"

namespace qprobe {

class SectorProduct;

class Action {
 public:
  Action(const Hilbert& hilbert, Operator op);
  Action(Action&& other) = default;
  Action& operator=(Action&& other) = default;

  const Hilbert& hilbert() const { return *hilbert_; }
  const Operator& op() const { return op_; }
  Ket operator()(const Ket& x) const;
  // y = alpha op x + beta x + gamma y in one pass; y gains the charge sectors that it lacks, and is not x.
  void apply(Complex alpha, const Ket& x, Complex beta, Complex gamma, Ket& y) const;
  // One step of a recurrence: the next ket becomes `current`, and the current one `previous`.
  void advance(const RecurrenceStep& step, Ket& current, Ket& previous) const {
    apply(step.alpha, current, step.beta, step.gamma, previous);
    std::swap(current, previous);
  }

  // The part between two charge sectors, for the solvers; null if no term leads there.
  SectorProduct* product(const Charge& from, const Charge& to) const;

 private:
  struct Products;
  // The charge sectors that the operator leads to, none of them empty, with the products built so far.
  std::map<Charge, std::unique_ptr<SectorProduct>>& products_from(const Charge& from) const;

  const Hilbert* hilbert_;
  Operator op_;
  std::shared_ptr<Products> products_;  // never shared, but this pointer can hold an incomplete type
};

// For each Hermitian operator the matrix <kets[a]| op |kets[b]>. Diagonal operators share one pass over
// the amplitudes, and the others need no more memory than one ket.
std::vector<Matrix> matrix_elements(std::span<const Operator> operators, std::span<const Ket* const> kets);

}  // namespace qprobe
