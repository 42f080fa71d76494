#include "solvers/evolution/chebyshev_evolution.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/errors.hpp"
#include "hilbert/kernel/vectors.hpp"

namespace qprobe {
namespace {

// No polynomial of the series lengthens a vector whose energies lie within the bounds. Up to this factor
// the dropped tail still stays within the tolerance.
constexpr double kMostGrowth = 1.5;
constexpr std::size_t kTermsBetweenChecks = 12;

// J_0(z), J_1(z), ... until they are negligible, by Miller's backward recurrence.
std::vector<double> bessel_functions(double z) {
  if (z < 1e-8) return {1.0, z / 2, z * z / 8, 0.0};
  std::vector<double> j(static_cast<std::size_t>(z + 16 * std::cbrt(z)) + 24);
  j[j.size() - 2] = 1e-200;
  for (std::size_t k = j.size() - 2; k > 0; --k)
    j[k - 1] = 2.0 * static_cast<double>(k) / z * j[k] - j[k + 1];
  double sum = j[0];
  for (std::size_t k = 2; k < j.size(); k += 2) sum += 2 * j[k];
  for (double& value : j) value /= sum;
  return j;
}

struct ChebyshevStep {
  Interval bounds;
  std::span<const ChebyshevSum> sums;
  double least_spread = 0.0;
  std::span<Complex> ket() const { return sums.front().result; }
};

// The terms from `first` to `last`, of which the recurrence has at most three at hand.
void collect_terms(const ChebyshevStep& step, Complex phase, std::size_t first, std::size_t last,
                   std::vector<SeriesTerms>& terms) {
  terms.clear();
  for (const ChebyshevSum& sum : step.sums) {
    if (first >= sum.series.size()) continue;
    terms.push_back({sum.result.data()});
    for (std::size_t k = first; k <= last && k < sum.series.size(); ++k)
      terms.back().weights[k + 2 - last] = phase * sum.phase * sum.series[k];
  }
}

// Adds `phase` times the series of `start` to the results.
template <class T>
ChebyshevOutcome sum_series(SectorProduct& hamiltonian, const ChebyshevStep& step, Complex phase,
                            std::span<const T> start, double squared_length) {
  const auto& [bounds, sums, least_spread] = step;
  std::size_t length = 0;
  for (const ChebyshevSum& sum : sums) length = std::max(length, sum.series.size());
  std::array<Buffer<T>, 2> work{hamiltonian.buffer<T>(), hamiltonian.buffer<T>()};
  std::vector<SeriesTerms> terms;
  const T* previous = nullptr;
  const T* current = start.data();
  for (std::size_t k = 1, summed = 0; k < length; ++k) {
    const bool last = k + 1 == length;
    const double alpha = (k == 1 ? 1.0 : 2.0) / bounds.radius();
    Update<T> update{current, work[k % 2].data(), alpha, -alpha * bounds.centre(), k == 1 ? 0.0 : -1.0,
                     previous};
    if (last || k == summed + (hamiltonian.keeps_z() ? 2 : 1)) {
      collect_terms(step, phase, std::exchange(summed, k + 1), k, terms);
      update.series = terms;
    }
    update.measure = last || (k + 1) % kTermsBetweenChecks == 0 || (k == 1 && least_spread > 0.0);
    const Moments moments = hamiltonian.apply(update);
    previous = std::exchange(current, update.y);

    const double squared_growth = moments.squared_norm / squared_length;
    if (!std::isfinite(squared_growth)) throw ConvergenceError("the state or the Hamiltonian is not finite");
    if (squared_growth > kMostGrowth * kMostGrowth) {
      work[(k + 1) % 2] = {};
      return {.kind = ChebyshevOutcome::Kind::Diverged,
              .seen = spectrum_seen_by<T>(hamiltonian, work[k % 2].span(), 12)};
    }
    if (k != 1 || !update.measure) continue;
    const double spread =
        std::sqrt(std::max(0.0, squared_growth - std::pow(moments.overlap / squared_length, 2)));
    if (spread < least_spread) return {ChebyshevOutcome::Kind::Narrow, spread};
  }
  return {};
}

// Both move the ket aside, so that its memory takes the sum.
ChebyshevOutcome step_whole(SectorProduct& hamiltonian, const ChebyshevStep& step, double squared_length) {
  const std::span<Complex> ket = step.ket();
  const Buffer<Complex> start = hamiltonian.buffer<Complex>();
  std::ranges::transform(ket, start.data(), [](Complex& value) { return std::exchange(value, 0.0); });
  const ChebyshevOutcome outcome = sum_series<Complex>(hamiltonian, step, 1.0, start.span(), squared_length);
  if (outcome.kind != ChebyshevOutcome::Kind::Done) std::ranges::copy(start.span(), ket.begin());
  return outcome;
}

ChebyshevOutcome step_by_parts(SectorProduct& hamiltonian, ChebyshevStep step,
                               const std::array<double, 2>& squares) {
  const std::span<Complex> ket = step.ket();
  const auto buffer_for = [&](int part) {
    return squares[part] != 0.0 ? hamiltonian.buffer<double>() : Buffer<double>();
  };
  const std::array parts{buffer_for(0), buffer_for(1)};
  double* const real = parts[0].data();
  double* const imaginary = parts[1].data();
  for (std::size_t i = 0; i < ket.size(); ++i) {
    if (real != nullptr) real[i] = ket[i].real();
    if (imaginary != nullptr) imaginary[i] = ket[i].imag();
    ket[i] = 0.0;
  }
  for (const int part : {0, 1}) {
    if (squares[part] == 0.0) continue;
    const ChebyshevOutcome outcome = sum_series<double>(
        hamiltonian, step, part == 0 ? 1.0 : Complex(0.0, 1.0), parts[part].span(), squares[part]);
    step.least_spread = 0.0;
    if (outcome.kind == ChebyshevOutcome::Kind::Done) continue;
    for (std::size_t i = 0; i < ket.size(); ++i) {
      ket[i] = {real != nullptr ? real[i] : 0.0, imaginary != nullptr ? imaginary[i] : 0.0};
    }
    return outcome;
  }
  return {};
}

}  // namespace

std::vector<Complex> chebyshev_series(double angle, double tolerance) {
  std::vector<double> bessel = bessel_functions(std::abs(angle));
  for (double tail = 0.0; bessel.size() > 2; bessel.pop_back()) {
    tail += 2 * std::abs(bessel.back());
    if (tail * 2 * kMostGrowth > tolerance) break;
  }
  std::vector<Complex> series{bessel[0]};
  Complex factor = 2.0;
  for (std::size_t k = 1; k < bessel.size(); ++k) {
    factor *= Complex(0.0, angle < 0 ? 1.0 : -1.0);
    series.push_back(factor * bessel[k]);
  }
  return series;
}

ChebyshevOutcome chebyshev_step(SectorProduct& hamiltonian, const Interval& bounds,
                                std::span<const ChebyshevSum> sums, double least_spread) {
  const ChebyshevStep step{bounds, sums, least_spread};
  for (const ChebyshevSum& sum : sums.subspan(1)) std::ranges::fill(sum.result, 0.0);
  std::array<double, 2> squares = squared_parts(step.ket());
  hamiltonian.sum(squares);
  const bool one_part = squares[0] == 0.0 || squares[1] == 0.0;
  if (squares[0] + squares[1] == 0.0) return {};
  return hamiltonian.is_real() && (one_part || evolves_by_parts(hamiltonian.target()))
             ? step_by_parts(hamiltonian, step, squares)
             : step_whole(hamiltonian, step, squares[0] + squares[1]);
}

}  // namespace qprobe
