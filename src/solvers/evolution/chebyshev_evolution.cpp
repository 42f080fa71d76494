#include "solvers/evolution/chebyshev_evolution.hpp"

#include <algorithm>
#include <utility>

#include "base/errors.hpp"
#include "base/threads.hpp"
#include "hilbert/kernel/vectors.hpp"

namespace qprobe {
namespace {

constexpr std::size_t kTermsBetweenChecks = 12;

// One evolution of the ket that is the first sum's result. The ket is moved aside, so that its memory can
// take the sum, and is put back unless the outcome is Done.
struct ChebyshevEvolution {
  SectorProduct& hamiltonian;
  Interval bounds;
  std::span<const ChebyshevSum> sums;
  double least_spread = 0.0;
  std::span<Complex> ket = sums.front().result;

  // The terms `first` to `last` of each series. They are at most three: the vectors that one step touches.
  void collect_terms(Complex phase, std::size_t first, std::size_t last,
                     std::vector<SeriesTerms>& terms) const {
    terms.clear();
    for (const ChebyshevSum& sum : sums) {
      if (first >= sum.series.size()) continue;
      terms.push_back({sum.result.data()});
      for (std::size_t k = first; k <= last && k < sum.series.size(); ++k)
        terms.back().weights[k + 2 - last] = phase * sum.phase * sum.series[k];
    }
  }

  // Adds `phase` times the series of `start` to the results.
  template <class T>
  ChebyshevOutcome sum_series(Complex phase, const T* start, double squared_length) const {
    std::size_t length = 0;
    for (const ChebyshevSum& sum : sums) length = std::max(length, sum.series.size());
    std::array<Buffer<T>, 2> work{hamiltonian.buffer<T>(), hamiltonian.buffer<T>()};
    std::vector<SeriesTerms> terms;
    Update<T> update;
    for (std::size_t k = 1, summed = 0; k < length; ++k) {
      const auto [alpha, beta, gamma] = chebyshev_step(k, bounds.centre(), bounds.radius());
      update = {k == 1 ? start : update.y, work[k % 2].data(), alpha, beta, gamma, update.x};
      const bool last = k + 1 == length;
      if (last || k == summed + (hamiltonian.keeps_z() ? 2 : 1)) {
        collect_terms(phase, std::exchange(summed, k + 1), k, terms);
        update.series = terms;
      }
      update.measure = last || (k + 1) % kTermsBetweenChecks == 0 || (k == 1 && least_spread > 0.0);
      const Moments moments = hamiltonian.apply(update);

      const double squared_growth = moments.squared_norm / squared_length;
      if (!std::isfinite(squared_growth))
        throw ConvergenceError("the state or the Hamiltonian is not finite");
      if (squared_growth > kMostGrowth * kMostGrowth) {
        work[(k + 1) % 2] = {};  // Lanczos needs its memory
        return {ChebyshevOutcome::Kind::Diverged, 0.0,
                spectrum_seen_by<T>(hamiltonian, work[k % 2].span(), 12)};
      }
      if (k != 1 || !update.measure) continue;
      const double mean = moments.overlap / squared_length;
      const double spread = std::sqrt(std::max(0.0, squared_growth - mean * mean));
      if (spread < least_spread) return {ChebyshevOutcome::Kind::Narrow, spread};
    }
    return {};
  }

  ChebyshevOutcome whole(double squared_length) const {
    const Buffer<Complex> start = hamiltonian.buffer<Complex>();
    for_each_index(ket.size(), [from = ket.data(), to = start.data()](std::size_t i) {
      to[i] = std::exchange(from[i], 0.0);
    });
    const ChebyshevOutcome outcome = sum_series(1.0, start.data(), squared_length);
    if (outcome.kind != ChebyshevOutcome::Kind::Done) copy_numbers(start.span(), ket.data());
    return outcome;
  }

  // The real and the imaginary part in turn, unless its squared norm in `squares` is zero.
  ChebyshevOutcome by_parts(const std::array<double, 2>& squares) {
    const Buffer<double> real = squares[0] != 0.0 ? hamiltonian.buffer<double>() : Buffer<double>();
    const Buffer<double> imaginary = squares[1] != 0.0 ? hamiltonian.buffer<double>() : Buffer<double>();
    double* const re = real.data();
    double* const im = imaginary.data();
    for_each_index(ket.size(), [&](std::size_t i) {
      if (re != nullptr) re[i] = ket[i].real();
      if (im != nullptr) im[i] = ket[i].imag();
      ket[i] = 0.0;
    });
    ChebyshevOutcome outcome;
    for (int part = 0; part < 2 && outcome.kind == ChebyshevOutcome::Kind::Done; ++part) {
      if (squares[part] == 0.0) continue;
      outcome = sum_series(part == 0 ? 1.0 : Complex(0.0, 1.0), part == 0 ? re : im, squares[part]);
      least_spread = 0.0;  // after one part it is too late to change the method
    }
    for (std::size_t i = 0; outcome.kind != ChebyshevOutcome::Kind::Done && i < ket.size(); ++i)
      ket[i] = {re != nullptr ? re[i] : 0.0, im != nullptr ? im[i] : 0.0};
    return outcome;
  }
};

}  // namespace

ChebyshevOutcome evolve_by_chebyshev(SectorProduct& hamiltonian, const Interval& bounds,
                                     std::span<const ChebyshevSum> sums, double least_spread) {
  ChebyshevEvolution evolution{hamiltonian, bounds, sums, least_spread};
  for (const ChebyshevSum& sum : sums.subspan(1)) set_to_zero(sum.result);
  std::array<double, 2> squares = squared_parts(as_doubles(evolution.ket));
  hamiltonian.sum(squares);
  const bool one_part = squares[0] == 0.0 || squares[1] == 0.0;
  if (squares[0] + squares[1] == 0.0) return {};
  return hamiltonian.is_real() && (one_part || evolves_by_parts(hamiltonian.target()))
             ? evolution.by_parts(squares)
             : evolution.whole(squares[0] + squares[1]);
}

}  // namespace qprobe
