// The yardstick: one charge sector of H as an assembled PETSc matrix on one rank, with SLEPc's solvers.
// States are in lexicographic order, and nothing here uses qprobe's layout or kernel.
#pragma once

#include <petscmat.h>

#include <cstdint>
#include <vector>

#include "model/operators/charges.hpp"

namespace qprobe {

class Assembled {
 public:
  // For modes of two levels, at most 26 of them.
  Assembled(const Operator& hamiltonian, const ChargeRule& rule, const Charge& charge);
  Assembled(const Assembled&) = delete;
  Assembled& operator=(const Assembled&) = delete;
  ~Assembled();

  std::vector<Complex> product_state(const std::vector<std::vector<Complex>>& amplitudes) const;
  std::vector<Complex> evolved(std::vector<Complex> state, double time, double tolerance) const;  // by MFN
  double ground_energy(double tolerance) const;                                                   // by EPS

 private:
  std::vector<std::uint32_t> states_;  // mode 0 is the highest bit
  Mat matrix_ = nullptr;
};

}  // namespace qprobe
