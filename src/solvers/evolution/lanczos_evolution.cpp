#include "solvers/evolution/lanczos_evolution.hpp"

#include <algorithm>

#include "base/errors.hpp"
#include "base/threads.hpp"
#include "hilbert/kernel/vectors.hpp"

namespace qprobe {
namespace {

constexpr std::int64_t kLargestKrylovSpace = 40;
constexpr std::int64_t kMostStoredAmplitudes = 1 << 21;  // beyond this the recurrence runs twice instead

// The Lanczos vectors from a start that is only read. Unless `keep_all`, only the latest two are valid.
template <class T>
struct KrylovSpace {
  KrylovSpace(SectorProduct& product, std::span<const T> start, bool keep)
      : hamiltonian(product), keep_all(keep), vectors{start} {
    matrix.start_norm = global_norm(squared_norm(as_doubles(start)));
  }

  void step() {
    const std::size_t j = vectors.size() - 1;
    const std::size_t place = keep_all ? j : j % 2;
    if (place == buffers.size()) buffers.push_back(hamiltonian.buffer<T>());
    const std::span<T> next = buffers[place].span();
    const T* previous = j > 0 ? vectors[j - 1].data() : nullptr;
    const auto multiply = [&](const RecurrenceStep& by, bool measure) {
      return hamiltonian
          .apply<T>({vectors[j].data(), next.data(), by.alpha, by.beta, by.gamma, previous, measure})
          .overlap;
    };
    lanczos_step(matrix, j, multiply, [&](double factor) {
      return global_norm(add_and_measure(factor, as_doubles(vectors[j]), as_doubles(next)));
    });
    if (!std::isfinite(matrix.coupling[j]))
      throw ConvergenceError("the state or the Hamiltonian is not finite");
    vectors.push_back(next);
  }

  double global_norm(double squared) const {
    hamiltonian.sum({&squared, 1});
    return std::sqrt(squared);
  }

  SectorProduct& hamiltonian;
  bool keep_all;
  std::vector<Buffer<T>> buffers;
  std::vector<std::span<const T>> vectors;
  LanczosMatrix matrix;
};

// SplitMix64 (Steele, Lea and Flood 2014): a start vector needs speed more than it needs quality.
double noise_at(std::uint64_t index) {
  std::uint64_t z = (index + 1) * 0x9e3779b97f4a7c15;
  z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
  z = (z ^ z >> 27) * 0x94d049bb133111eb;
  return static_cast<double>(static_cast<std::int64_t>(z ^ z >> 31)) * 0x1p-63;
}

template <class T>
Interval spectrum_seen_by_noise(SectorProduct& hamiltonian, std::size_t steps) {
  const Buffer<T> start = hamiltonian.buffer<T>();
  const std::uint64_t first = hamiltonian.first() * (std::is_same_v<T, Complex> ? 2 : 1);
  const std::span<double> values = as_doubles(start.span());
  for_each_index(values.size(), [=](std::size_t i) { values[i] = noise_at(first + i); });
  return spectrum_seen_by<T>(hamiltonian, start.span(), steps);
}

// Row j of exp(-i T time) e_0, for the tridiagonal T.
Complex krylov_amplitude(const Eigensystem& ritz, std::size_t j, double time) {
  Complex sum = 0.0;
  for (std::size_t k = 0; k < ritz.values.size(); ++k) {
    sum += ritz.vectors(j, k) * std::conj(ritz.vectors(0, k)) * std::polar(1.0, -ritz.values[k] * time);
  }
  return sum;
}

// The error per time is at most the mean rate at which amplitude leaves the Krylov space. That rate's
// leading power in time bounds it free of round-off, and samples of it are tighter over long times.
double error_rate_at(const LanczosMatrix& matrix, const Eigensystem& ritz, double time) {
  double leading = matrix.length(1);
  for (std::size_t j = 2; j <= matrix.size(); ++j) leading *= matrix.length(j) * std::abs(time) / j;
  double sampled = 0.0;
  for (const double fraction : {0.3137, 0.5811, 0.7549, 0.9069, 1.0})
    sampled = std::max(sampled, std::abs(krylov_amplitude(ritz, matrix.size() - 1, fraction * time)));
  return std::min(leading, matrix.coupling.back() * sampled);
}

}  // namespace

template <class T>
Interval spectrum_seen_by(SectorProduct& hamiltonian, std::span<const T> start, std::size_t steps) {
  KrylovSpace<T> space(hamiltonian, start, false);
  do space.step();
  while (space.matrix.size() < steps && !space.matrix.exhausted());
  const Eigensystem ritz = space.matrix.ritz_pairs();
  const std::size_t last = ritz.values.size() - 1;
  const auto residual = [&](std::size_t k) {
    return space.matrix.length(last + 1) * std::abs(ritz.vectors(last, k));
  };
  return {ritz.values[0] - residual(0), ritz.values[last] + residual(last)};
}

template Interval spectrum_seen_by(SectorProduct&, std::span<const double>, std::size_t);
template Interval spectrum_seen_by(SectorProduct&, std::span<const Complex>, std::size_t);

Interval estimate_spectrum(SectorProduct& hamiltonian) {
  const std::size_t steps = hamiltonian.target().dimension() > 100'000 ? 12 : 24;
  return hamiltonian.is_real() ? spectrum_seen_by_noise<double>(hamiltonian, steps)
                               : spectrum_seen_by_noise<Complex>(hamiltonian, steps);
}

LanczosOutcome evolve_by_lanczos(SectorProduct& hamiltonian, std::span<Complex> ket, double time,
                                 double error_rate) {
  const std::int64_t share = hamiltonian.target().dimension() / hamiltonian.target().owners();
  KrylovSpace<Complex> space(hamiltonian, ket, share * kLargestKrylovSpace <= kMostStoredAmplitudes);
  const LanczosMatrix& matrix = space.matrix;
  if (matrix.start_norm == 0.0) return {time, 0};

  Eigensystem ritz;
  for (bool done = false; !done;) {
    space.step();
    if (matrix.size() > 4 && matrix.size() % 4 != 0 && !matrix.exhausted()) continue;
    ritz = matrix.ritz_pairs();
    done = matrix.exhausted() || error_rate_at(matrix, ritz, time) <= error_rate;
    if (done || matrix.size() < kLargestKrylovSpace) continue;
    while (error_rate_at(matrix, ritz, time) > error_rate) time *= 0.9;
    done = true;
  }

  if (!space.keep_all) space.vectors.resize(1);  // the recurrence starts again
  for (std::size_t j = 0; j < matrix.size(); ++j) {
    // The ket becomes the sum, so the two steps that read it must come first.
    while (space.vectors.size() < std::min(std::max<std::size_t>(j + 1, 3), matrix.size())) space.step();
    const Complex weight = krylov_amplitude(ritz, j, time) * (matrix.start_norm / matrix.length(j));
    j == 0 ? scale_by(weight, ket) : add_multiple(weight, space.vectors[j], ket);
  }
  return {time, space.keep_all ? matrix.size() : 2 * matrix.size() - 1};
}

}  // namespace qprobe
