// An operator applied to kets by the one matrix-free kernel. Tables are built for each charge sector on
// first use. Everything here is collective.
//
//   const Action hop(hilbert, op);
//   const Ket moved = hop(ket);
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "hilbert/hilbert.hpp"

namespace qprobe {

class SectorProduct;

class Action {
 public:
  Action(const Hilbert& hilbert, Operator op);
  Action(Action&& other) noexcept;
  Action& operator=(Action&& other) noexcept;
  ~Action();

  const Hilbert& hilbert() const;
  const Operator& op() const;
  Ket operator()(const Ket& x) const;
  // y = alpha op x + beta x + gamma y in one pass; y gains the charge sectors that it lacks, and is not x.
  void apply(Complex alpha, const Ket& x, Complex beta, Complex gamma, Ket& y) const;

  // The part between two charge sectors, for the rest of this module; null if no term leads there.
  SectorProduct* product(const Charge& from, const Charge& to) const;

 private:
  struct Kernels;
  std::unique_ptr<Kernels> kernels_;
};

// For each Hermitian operator the matrix <kets[a]| op |kets[b]>. Diagonal operators share one pass over
// the amplitudes, and the others need no more memory than one ket.
std::vector<Matrix> matrix_elements(std::span<const Operator> operators, std::span<const Ket* const> kets);

}  // namespace qprobe
