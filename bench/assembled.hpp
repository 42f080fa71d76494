// What the benchmarks compare with: one charge sector of H as an assembled PETSc matrix on one rank, with
// SLEPc's solvers. States are in lexicographic order, and nothing here uses qprobe's layout or kernel.
#pragma once

#include <petscmat.h>

#include <vector>

#include "hilbert/basis_order.hpp"

namespace qprobe {

class Assembled {
 public:
  Assembled(const Operator& hamiltonian, const ChargeRule& rule, const Charge& charge);
  Assembled(const Assembled&) = delete;
  Assembled& operator=(const Assembled&) = delete;
  ~Assembled();

  std::vector<Complex> product_state(const ProductState& amplitudes) const;
  std::vector<Complex> evolved(std::vector<Complex> state, double time, double tolerance) const;  // by MFN
  double ground_energy(double tolerance) const;                                                   // by EPS

 private:
  BasisOrder order_;
  Mat matrix_ = nullptr;
};

}  // namespace qprobe
