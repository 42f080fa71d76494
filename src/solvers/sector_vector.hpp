// A ket in one charge sector, for recurrences with real coefficients. Under a real H it can stay real, and is
// then packed into the first half of its memory, which halves the cost of every step.
#pragma once

#include "hilbert/action.hpp"
#include "hilbert/kernel/vectors.hpp"
#include "parallel/collective.hpp"
#include "solvers/checkpoint.hpp"

namespace qprobe {

bool acts_on_reals(const Action& hamiltonian, const Charge& charge);  // collective

class SectorVector {
 public:
  explicit SectorVector(const Hilbert& hilbert) : ket_(hilbert) {}  // to be assigned or restored
  // If `real`, the imaginary parts are dropped.
  SectorVector(Ket ket, bool real) : ket_(std::move(ket)), real_(real) { numbers(); }

  Ket& ket();
  bool is_real() const { return real_; }
  const double* doubles() {
    return as_doubles(numbers()).data();
  }  // one for each amplitude if real, else two
  // It is saved unpacked, since the packing depends on the ranks.
  void transfer(Snapshot& snapshot) { snapshot.keep(ket(), real_); }

  // For a random vector over so many basis states: its weight on a given level is below this only with that
  // chance. A real overlap is small more often than a complex one.
  double least_weight(double states, double chance = 1e-9) const {
    return (real_ ? chance * chance : chance) / states;
  }

  void scale(double factor) { scale_by(factor, numbers()); }
  void add(Complex factor, SectorVector& x) { add_multiple(factor, x.numbers(), numbers()); }

  // The rest is collective.
  double norm() { return std::sqrt(sum(squared_norm(as_doubles(numbers())))); }
  double add_and_norm(double factor, SectorVector& x) {
    return std::sqrt(sum(add_and_measure(factor, as_doubles(x.numbers()), as_doubles(numbers()))));
  }
  void project_out(SectorVector& unit);
  void keep_flip(int eigenvalue);  // as project_on_flip
  // this = alpha H x + beta x + gamma this. Returns Re <x|this> if asked to measure.
  double update(const Action& hamiltonian, const RecurrenceStep& step, SectorVector& x, bool measure = false);

 private:
  std::span<Complex> numbers();  // packs a real vector, whose numbers count in pairs, the last padded with 0
  double sum(double part) const { return sum_over_ranks(ket_.hilbert().comm(), part); }

  Ket ket_;
  bool real_ = false;
  bool packed_ = false;
};

}  // namespace qprobe
