#include "solvers/evolution/propagator.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "base/errors.hpp"
#include "solvers/evolution/chebyshev_evolution.hpp"

namespace qprobe {
namespace {

using Method = Propagator::Method;

constexpr double kLongestAngle = 2000.0;  // of one series: a divergence wastes no more, and the tail costs 5%
constexpr double kMargin = 0.02;          // of the radius, on either side of an estimated spectrum
constexpr int kMostWidenings = 40;
constexpr std::size_t kShortSeries = 10;  // terms, which Lanczos would not repay a try at saving

// Evolves one charge sector, and remembers its spectrum and how Lanczos has fared in it.
class SectorPropagator {
 public:
  SectorPropagator(SectorProduct& hamiltonian, Method method, const std::optional<Interval>& bounds)
      : hamiltonian_(hamiltonian),
        method_(method),
        narrow_(method == Method::Automatic ? 0.02 : 0.0),
        bounds_(bounds) {}

  void evolve(std::span<Complex> ket, double time, double tolerance) {
    const double error_rate = tolerance / std::abs(time);
    while (time != 0.0) {
      time -= method_ == Method::Lanczos ? lanczos_step(hamiltonian_, ket, time, error_rate).time
                                         : cheapest_step(ket, time, error_rate);
    }
  }

  // The first ket is evolved by each time, into the ket of the same index.
  void evolve(std::span<const std::span<Complex>> kets, std::span<const double> times, double tolerance) {
    if (method_ != Method::Lanczos && share_recurrence(kets, times, tolerance)) return;
    for (std::size_t i = 0; i < times.size(); ++i) {
      if (i > 0) std::ranges::copy(kets[i - 1], kets[i].begin());
      evolve(kets[i], times[i] - (i > 0 ? times[i - 1] : 0.0), tolerance / static_cast<double>(times.size()));
    }
  }

  Interval bounds() {
    if (!bounds_) set_bounds(estimate_spectrum(hamiltonian_), kMargin);
    return bounds_.value_or(Interval{});
  }
  const std::optional<Interval>& known_bounds() const { return bounds_; }

 private:
  // False, with the first ket unchanged, where single steps do better.
  bool share_recurrence(std::span<const std::span<Complex>> kets, std::span<const double> times,
                        double tolerance) {
    while (bounds().radius() > 0.0 && times.back() * bounds().radius() <= kLongestAngle) {
      std::vector<std::vector<Complex>> series(times.size());
      std::vector<ChebyshevSum> sums(times.size());
      for (std::size_t i = 0; i < times.size(); ++i) {
        series[i] = chebyshev_series(times[i] * bounds().radius(), tolerance);
        sums[i] = {series[i], std::polar(1.0, -bounds().centre() * times[i]), kets[i]};
      }
      const ChebyshevOutcome outcome =
          chebyshev_step(hamiltonian_, bounds(), sums, series.front().size() > kShortSeries ? narrow_ : 0.0);
      if (outcome.kind != ChebyshevOutcome::Kind::Diverged)
        return outcome.kind == ChebyshevOutcome::Kind::Done;
      widen(outcome.seen);
    }
    return false;
  }

  // Returns the time covered, which is zero after a divergence.
  double cheapest_step(std::span<Complex> ket, double time, double error_rate) {
    if (bounds().radius() == 0.0) return time;
    const double step = time / std::ceil(std::abs(time) * bounds_->radius() / kLongestAngle);
    const std::vector<Complex>& series = series_for(step * bounds_->radius(), error_rate * std::abs(step));
    const ChebyshevSum sum{series, std::polar(1.0, -bounds_->centre() * step), ket};
    const ChebyshevOutcome outcome =
        chebyshev_step(hamiltonian_, *bounds_, {&sum, 1}, series.size() > kShortSeries ? narrow_ : 0.0);
    if (outcome.kind == ChebyshevOutcome::Kind::Done) return step;
    if (outcome.kind == ChebyshevOutcome::Kind::Diverged) {
      widen(outcome.seen);
      return 0.0;
    }
    // A product costs Lanczos half as much again. If it loses, only a much narrower ket gets another try.
    const LanczosStep tried = lanczos_step(hamiltonian_, ket, time, error_rate);
    if (1.5 * tried.products * step / tried.time > static_cast<double>(series.size()))
      narrow_ = outcome.spread / 4;
    return tried.time;
  }

  // The least radius keeps (H - centre) / radius above round-off where H is nearly a constant.
  void set_bounds(const Interval& spectrum, double margin) {
    const double radius = std::max(spectrum.radius() * (1.0 + margin), 1e-8 * std::abs(spectrum.centre()));
    bounds_ = {spectrum.centre() - radius, spectrum.centre() + radius};
  }

  void widen(const Interval& seen) {
    if (++widenings_ > kMostWidenings) {
      throw ConvergenceError(
          "the evolution diverges for any bounds on the energy; is the Hamiltonian Hermitian?");
    }
    set_bounds({std::min(bounds_->lowest, seen.lowest), std::max(bounds_->highest, seen.highest)},
               kMargin * widenings_ / 2);
  }

  // Samples are mostly evenly spaced, so the last series serves again.
  const std::vector<Complex>& series_for(double angle, double tolerance) {
    if (series_.empty() || angle != angle_ || tolerance < series_tolerance_) {
      series_ = chebyshev_series(angle, tolerance);
      angle_ = angle;
      series_tolerance_ = tolerance;
    }
    return series_;
  }

  SectorProduct& hamiltonian_;
  Method method_;
  double narrow_;  // Lanczos takes kets whose spread of energies is below this part of the radius
  std::optional<Interval> bounds_;
  int widenings_ = 0;
  std::vector<Complex> series_;
  double angle_ = 0.0;
  double series_tolerance_ = 0.0;
};

}  // namespace

struct Propagator::Workspace {
  // Null where the Hamiltonian vanishes, or this rank takes no part.
  SectorPropagator* in(const Charge& charge) {
    SectorProduct* product = hamiltonian.product(charge, charge);
    if (product == nullptr || (!product->is_spread() && hamiltonian.hilbert().owned(charge).count == 0))
      return nullptr;
    return &sectors.try_emplace(charge, *product, method, adopted[charge]).first->second;
  }

  const Action& hamiltonian;
  double tolerance;
  Method method;
  std::map<Charge, SectorPropagator> sectors;
  std::map<Charge, std::optional<Interval>> adopted;  // bounds for sectors whose tables are yet to be built
};

Propagator::Propagator(const Action& hamiltonian, double tolerance, Method method)
    : workspace_(std::make_unique<Workspace>(Workspace{hamiltonian, tolerance, method, {}})) {
  for (const ChargeForm& form : hamiltonian.hilbert().rule().forms) {
    if (!conserves(hamiltonian.op(), form)) {
      throw std::invalid_argument(
          "a propagator's Hamiltonian must conserve the charges of its Hilbert space");
    }
  }
}

Propagator::~Propagator() = default;

std::array<double, 2> Propagator::energy_range(const Charge& charge) {
  const Hilbert& hilbert = workspace_->hamiltonian.hilbert();
  if (workspace_->hamiltonian.product(charge, charge) == nullptr) return {0.0, 0.0};
  std::array<double, 2> reach{-HUGE_VAL, -HUGE_VAL};  // downwards and upwards
  if (SectorPropagator* sector = workspace_->in(charge)) {
    const Interval bounds = sector->bounds();
    reach = {-bounds.lowest, bounds.highest};
  }
  MPI_Allreduce(MPI_IN_PLACE, reach.data(), 2, MPI_DOUBLE, MPI_MAX, hilbert.comm());
  return {-reach[0], reach[1]};
}

// The first rank has a share in every charge sector, so it knows all of them.
void Propagator::adopt_energy_ranges(const Propagator& other) {
  struct Known {
    Charge charge;
    Interval bounds;
  };
  std::vector<Known> known;
  for (const auto& [charge, sector] : other.workspace_->sectors) {
    if (const std::optional<Interval>& bounds = sector.known_bounds()) known.push_back({charge, *bounds});
  }
  MPI_Comm comm = other.workspace_->hamiltonian.hilbert().comm();
  auto count = static_cast<int>(known.size());
  MPI_Bcast(&count, 1, MPI_INT, 0, comm);
  known.resize(count);
  MPI_Bcast(known.data(), count * static_cast<int>(sizeof(Known)), MPI_BYTE, 0, comm);
  for (const auto& [charge, bounds] : known) workspace_->adopted[charge] = bounds;
}

void Propagator::evolve(Ket& ket, double time) {
  if (!std::isfinite(time)) throw ConvergenceError("the time of an evolution is not finite");
  if (time == 0.0) return;
  for (const Charge& charge : ket.charges()) {
    if (SectorPropagator* sector = workspace_->in(charge))
      sector->evolve(ket.local(charge), time, workspace_->tolerance);
  }
}

std::vector<Ket> Propagator::evolve(Ket& ket, std::span<const double> times) {
  if (!std::isfinite(times.back())) throw ConvergenceError("the time of an evolution is not finite");
  std::vector<Ket> later(times.size() - 1, ket);
  for (const Charge& charge : ket.charges()) {
    SectorPropagator* sector = workspace_->in(charge);
    if (sector == nullptr) continue;
    std::vector<std::span<Complex>> parts{ket.local(charge)};
    for (Ket& other : later) parts.push_back(other.local(charge));
    sector->evolve(parts, times, workspace_->tolerance);
  }
  return later;
}

}  // namespace qprobe
