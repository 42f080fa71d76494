// A ket in one charge sector, for recurrences with real coefficients. Under a real H it can stay real, and is
// then packed into the first half of its memory, which halves the cost of every step.
#pragma once

#include "hilbert/action.hpp"
#include "solvers/checkpoint.hpp"

namespace qprobe {

bool acts_on_reals(const Action& hamiltonian, const Charge& charge);  // collective

class SectorVector {
 public:
  explicit SectorVector(const Hilbert& hilbert) : ket_(hilbert) {}  // to be assigned or restored
  SectorVector(Ket ket, bool real);                                 // if real, drops the imaginary parts

  bool is_real() const { return real_; }
  Ket& ket();
  void transfer(Snapshot& snapshot);

  void scale(double factor);
  void add(Complex factor, SectorVector& x);

  // Collective.
  double norm();
  double add_and_norm(double factor, SectorVector& x);
  void project_out(SectorVector& unit);
  // this = alpha H x + beta x + gamma this. Returns Re <x|this> if asked to measure.
  double update(const Action& hamiltonian, double alpha, SectorVector& x, double beta, double gamma,
                bool measure = false);

 private:
  std::span<Complex> numbers();  // packed reals count in pairs, the last padded with 0
  double sum(double part) const;

  Ket ket_;
  bool real_ = false;
  bool packed_ = false;
};

}  // namespace qprobe
