#include "solvers/evolution/propagator.hpp"

#include <algorithm>

#include "base/errors.hpp"
#include "base/threads.hpp"
#include "hilbert/kernel/vectors.hpp"
#include "parallel/collective.hpp"
#include "solvers/evolution/chebyshev_evolution.hpp"

namespace qprobe {

// Evolves one charge sector, and remembers its spectrum and how Lanczos has fared in it.
class Propagator::SectorPropagator {
 public:
  SectorPropagator(SectorProduct& hamiltonian, Method method, std::optional<Interval>& bounds)
      : hamiltonian_(hamiltonian),
        method_(method),
        narrow_(method == Method::Automatic ? 0.02 : 0.0),
        bounds_(bounds) {}

  void evolve(std::span<Complex> ket, double time, double tolerance) {
    const double error_rate = tolerance / std::abs(time);
    while (time != 0.0) {
      time -= method_ == Method::Lanczos ? evolve_by_lanczos(hamiltonian_, ket, time, error_rate).time
                                         : cheapest_step(ket, time, error_rate);
    }
  }

  // The first ket is evolved by each time, into the ket of the same index: by one recurrence if that suits.
  void evolve(std::span<const std::span<Complex>> kets, std::span<const double> times, double tolerance) {
    while (method_ != Method::Lanczos && bounds().radius() > 0.0 &&
           times.back() * bounds().radius() <= kLongestAngle) {
      const ChebyshevOutcome::Kind outcome = try_chebyshev(kets, times, tolerance, shared_series_).kind;
      if (outcome == ChebyshevOutcome::Kind::Done) return;
      if (outcome == ChebyshevOutcome::Kind::Narrow) break;
    }
    for (std::size_t i = 0; i < times.size(); ++i) {
      if (i > 0) copy_numbers(kets[i - 1], kets[i].data());
      evolve(kets[i], times[i] - (i > 0 ? times[i - 1] : 0.0), tolerance / static_cast<double>(times.size()));
    }
  }

  Interval bounds() {
    if (!bounds_) set_bounds(estimate_spectrum(hamiltonian_), kMargin);
    return bounds_.value_or(Interval{});
  }

 private:
  // The most time x radius for one series. It limits what a divergence wastes, and the tail adds only 5%.
  static constexpr double kLongestAngle = 2000.0;
  static constexpr double kMargin = 0.02;  // of the radius, on either side of an estimated spectrum
  static constexpr int kMostWidenings = 40;
  static constexpr std::size_t kShortSeries = 10;  // with no more terms than this, Lanczos is not worth a try

  // Samples are mostly evenly spaced, so the series of one evolution can serve the next.
  struct CachedSeries {
    double angle = 0.0;
    double tolerance = HUGE_VAL;
    std::vector<Complex> terms;
  };

  // A divergence widens the bounds for the next try.
  ChebyshevOutcome try_chebyshev(std::span<const std::span<Complex>> kets, std::span<const double> times,
                                 double tolerance, std::vector<CachedSeries>& series) {
    const Interval tried = bounds();
    series.resize(std::max(series.size(), times.size()));
    sums_.clear();
    for (std::size_t i = 0; i < times.size(); ++i) {
      const double angle = times[i] * tried.radius();
      if (angle != series[i].angle || tolerance < series[i].tolerance)
        series[i] = {angle, tolerance, phase_series(angle, tolerance / (2 * kMostGrowth))};
      sums_.push_back({series[i].terms, std::polar(1.0, -tried.centre() * times[i]), kets[i]});
    }
    const ChebyshevOutcome outcome = evolve_by_chebyshev(
        hamiltonian_, tried, sums_, series[0].terms.size() > kShortSeries ? narrow_ : 0.0);
    if (outcome.kind != ChebyshevOutcome::Kind::Diverged) return outcome;
    if (++widenings_ > kMostWidenings) {
      throw ConvergenceError(
          "the evolution diverges for any bounds on the energy; is the Hamiltonian Hermitian?");
    }
    set_bounds({std::min(tried.lowest, outcome.seen.lowest), std::max(tried.highest, outcome.seen.highest)},
               kMargin * widenings_ / 2);
    return outcome;
  }

  // Returns the time covered, which is zero after a divergence.
  double cheapest_step(std::span<Complex> ket, double time, double error_rate) {
    if (bounds().radius() == 0.0) return time;
    const double step = time / std::ceil(std::abs(time) * bounds().radius() / kLongestAngle);
    const ChebyshevOutcome outcome =
        try_chebyshev({&ket, 1}, {&step, 1}, error_rate * std::abs(step), step_series_);
    if (outcome.kind == ChebyshevOutcome::Kind::Done) return step;
    if (outcome.kind == ChebyshevOutcome::Kind::Diverged) return 0.0;
    // A step of Lanczos costs 1.5 of Chebyshev's. If it loses, only a much narrower ket gets another try.
    const LanczosOutcome tried = evolve_by_lanczos(hamiltonian_, ket, time, error_rate);
    if (1.5 * tried.products * step / tried.time > static_cast<double>(step_series_[0].terms.size()))
      narrow_ = outcome.spread / 4;
    return tried.time;
  }

  // The least radius keeps (H - centre) / radius above round-off where H is nearly a constant.
  void set_bounds(const Interval& spectrum, double margin) {
    const double radius = std::max(spectrum.radius() * (1.0 + margin), 1e-8 * std::abs(spectrum.centre()));
    bounds_ = {spectrum.centre() - radius, spectrum.centre() + radius};
  }

  SectorProduct& hamiltonian_;
  Method method_;
  double narrow_;  // Lanczos takes kets whose spread of energies is below this part of the radius
  std::optional<Interval>& bounds_;
  int widenings_ = 0;
  // These are kept apart, since single steps may have a tighter tolerance.
  std::vector<CachedSeries> step_series_;
  std::vector<CachedSeries> shared_series_;  // one for each of the times
  std::vector<ChebyshevSum> sums_;
};

Propagator::Propagator(const Action& hamiltonian, double tolerance, Method method, Diagonaliser* diagonaliser)
    : hamiltonian_(hamiltonian), tolerance_(tolerance), method_(method), diagonaliser_(diagonaliser) {
  for (const ChargeForm& form : hamiltonian.hilbert().rule().forms) {
    if (!conserves(hamiltonian.op(), form)) {
      throw std::invalid_argument(
          "a propagator's Hamiltonian must conserve the charges of its Hilbert space");
    }
  }
}

Propagator::~Propagator() = default;

Propagator::SectorPropagator* Propagator::in(const Charge& charge) {
  SectorProduct* product = hamiltonian_.product(charge, charge);
  if (product == nullptr || (!product->is_spread() && hamiltonian_.hilbert().owned(charge).count == 0))
    return nullptr;
  std::unique_ptr<SectorPropagator>& sector = sectors_[charge];
  if (!sector) sector = std::make_unique<SectorPropagator>(*product, method_, bounds_[charge]);
  return sector.get();
}

std::array<double, 2> Propagator::energy_range(const Charge& charge) {
  if (hamiltonian_.product(charge, charge) == nullptr) return {0.0, 0.0};
  SectorPropagator* sector = in(charge);
  const Interval bounds = sector != nullptr ? sector->bounds() : Interval{HUGE_VAL, -HUGE_VAL};
  MPI_Comm comm = hamiltonian_.hilbert().comm();
  return {-maximum(comm, -bounds.lowest), maximum(comm, bounds.highest)};
}

// The first rank has a share in every charge sector, so it knows all of them.
void Propagator::adopt_energy_ranges(const Propagator& other) {
  std::vector<std::pair<Charge, std::optional<Interval>>> known(other.bounds_.begin(), other.bounds_.end());
  MPI_Comm comm = other.hamiltonian_.hilbert().comm();
  known.resize(broadcast_value(comm, known.size()));
  broadcast_bytes(comm, std::as_writable_bytes(std::span(known)));
  for (const auto& [charge, bounds] : known) bounds_[charge] = bounds;
}

void Propagator::evolve_by_krylov(const Charge& charge, std::span<Complex> part, double time) {
  SectorPropagator* sector = in(charge);
  if (sector == nullptr) return;
  const Interval bounds = sector->bounds();
  if (!krylov_ || krylov_for_ != std::pair(charge, bounds.centre())) {
    krylov_.reset();
    krylov_for_ = {charge, bounds.centre()};
    SectorProduct* product = hamiltonian_.product(charge, charge);
    krylov_ = std::make_unique<KrylovExponential>(
        LinearMap{product->is_spread() ? hamiltonian_.hilbert().comm() : MPI_COMM_SELF, part.size(),
                  [product, centre = bounds.centre()](std::span<const Complex> x, std::span<Complex> y) {
                    product->apply<Complex>({x.data(), y.data(), 1.0, -centre});
                  }});
  }
  krylov_->evolve(part, time, bounds.radius(), tolerance_);
  scale_by(std::polar(1.0, -bounds.centre() * time), part);
}

void Propagator::evolve(Ket& ket, double time) {
  if (!std::isfinite(time)) throw ConvergenceError("the time of an evolution is not finite");
  if (time == 0.0) return;
  for (const Charge& charge : ket.charges()) {
    const std::span<Complex> part = ket.local(charge);
    if (method_ == Method::Krylov) {
      evolve_by_krylov(charge, part, time);
      continue;
    }
    if (diagonaliser_ != nullptr && diagonaliser_->evolve(charge, {&part, 1}, {&time, 1})) continue;
    if (SectorPropagator* sector = in(charge)) sector->evolve(part, time, tolerance_);
  }
}

std::vector<Ket> Propagator::evolve(Ket& ket, std::span<const double> times) {
  if (!std::isfinite(times.back())) throw ConvergenceError("the time of an evolution is not finite");
  std::vector<Ket> later(times.size() - 1, ket);
  if (method_ == Method::Krylov) {
    for (std::size_t i = 0; i < times.size(); ++i) evolve(i == 0 ? ket : later[i - 1], times[i]);
    return later;
  }
  for (const Charge& charge : ket.charges()) {
    std::vector<std::span<Complex>> parts{ket.local(charge)};
    for (Ket& other : later) parts.push_back(other.local(charge));
    if (diagonaliser_ != nullptr && diagonaliser_->evolve(charge, parts, times)) continue;
    if (SectorPropagator* sector = in(charge)) sector->evolve(parts, times, tolerance_);
  }
  return later;
}

}  // namespace qprobe
