// exp(-iHt) on kets by Chebyshev, Lanczos or diagonalisation, whichever costs least. Collective; throws
// ConvergenceError.
#pragma once

#include <map>
#include <optional>

#include "hilbert/action.hpp"
#include "solvers/evolution/diagonaliser.hpp"
#include "solvers/slepc/krylov_exponential.hpp"

namespace qprobe {

class Propagator {
 public:
  enum class Method { Automatic, Chebyshev, Lanczos, Krylov };  // the last is SLEPc's
  // Each evolution errs by at most `tolerance` times the ket's norm. The action must outlive this, and so
  // must a diagonaliser of it, to which each evolution is first offered.
  Propagator(const Action& hamiltonian, double tolerance, Method method = Method::Automatic,
             Diagonaliser* diagonaliser = nullptr);
  ~Propagator();

  void evolve(Ket& ket, double time);  // either sign

  // Evolves the ket by the first of ascending positive times, and returns it evolved by each of the others.
  // The series of a short step is mostly tail, and one recurrence for all the times needs only one tail.
  std::vector<Ket> evolve(Ket& ket, std::span<const double> times);

  // The lowest and highest energy in a charge sector as Lanczos estimates them, the same on every rank.
  std::array<double, 2> energy_range(const Charge& charge);

  // Before its first use, takes the estimates of a propagator of the same Hamiltonian. Collective on that
  // one's ranks.
  void adopt_energy_ranges(const Propagator& other);

 private:
  class SectorPropagator;
  SectorPropagator* in(const Charge& charge);  // null where H vanishes, or this rank takes no part

  void evolve_by_krylov(const Charge& charge, std::span<Complex> part, double time);

  const Action& hamiltonian_;
  double tolerance_;
  Method method_;
  Diagonaliser* diagonaliser_;
  std::map<Charge, std::optional<Interval>> bounds_;  // of the spectrum
  std::map<Charge, std::unique_ptr<SectorPropagator>> sectors_;
  // It holds many vectors, so only that of the last charge sector is kept.
  std::unique_ptr<KrylovExponential> krylov_;
  std::pair<Charge, double> krylov_for_;  // that sector, and the energy that is subtracted there
};

}  // namespace qprobe
