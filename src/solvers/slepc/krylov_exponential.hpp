// exp(-i A t) by SLEPc's MFN, which restarts the Arnoldi recurrence (Eiermann and Ernst 2006). It shares no
// method with qprobe's own propagators, and so serves to check them. Collective; throws ConvergenceError.
#pragma once

#include <memory>

#include "solvers/slepc/linear_map.hpp"

namespace qprobe {

inline constexpr int kKrylovBasis = 12;
inline constexpr double kKrylovVectors = kKrylovBasis + 3;  // that it holds

class KrylovExponential {
 public:
  explicit KrylovExponential(LinearMap map);
  ~KrylovExponential();

  // `norm` is a rough bound on that of A. It only cuts the time into pieces.
  void evolve(std::span<Complex> vector, double time, double norm, double tolerance);

 private:
  struct Solver;
  std::unique_ptr<Solver> solver_;
};

}  // namespace qprobe
