#include "solvers/evolution/lanczos_evolution.hpp"

#include <algorithm>
#include <cmath>

#include "base/errors.hpp"
#include "hilbert/kernel/simd.hpp"
#include "hilbert/kernel/vectors.hpp"

namespace qprobe {
namespace {

constexpr int kLargestKrylovSpace = 40;
constexpr std::int64_t kMostStoredAmplitudes = 1 << 21;  // beyond this the recurrence runs twice instead

// Vectors are kept unnormalised, which saves a pass over each.
template <class T>
class Recurrence {
 public:
  Recurrence(SectorProduct& hamiltonian, std::span<const T> start, bool keep_all)
      : hamiltonian_(hamiltonian), keep_all_(keep_all), vectors_{start} {
    norms_.push_back(global_norm(squared_norm(start)));
  }

  int steps() const { return static_cast<int>(diagonal_.size()); }
  double norm(int j) const { return norms_[j]; }  // beyond the first, also the off-diagonal
  std::span<const T> vector(int j) const { return vectors_[j]; }
  bool exhausted() const { return norms_.back() <= 1e-14 * scale_; }

  void step() {
    const int j = steps();
    const std::span<T> next =
        keep_all_ || j < 2 ? buffers_.emplace_back(hamiltonian_.buffer<T>()).span() : buffers_[j % 2].span();
    Update<T> update{.x = vectors_[j].data(), .y = next.data(), .alpha = 1.0 / norms_[j], .measure = true};
    if (j > 0) {
      update.z = vectors_[j - 1].data();
      update.gamma = -norms_[j] / norms_[j - 1];
    }
    const Moments moments = hamiltonian_.apply(update);
    if (!std::isfinite(moments.squared_norm))
      throw ConvergenceError("the state or the Hamiltonian is not finite");
    scale_ = std::max(scale_, std::sqrt(moments.squared_norm));
    diagonal_.push_back(moments.overlap / norms_[j]);
    norms_.push_back(global_norm(add_and_measure(-diagonal_[j] / norms_[j], vectors_[j], next)));
    vectors_.push_back(next);
  }

  Eigensystem ritz_pairs() const {
    Matrix tridiagonal(steps(), steps());
    for (int j = 0; j < steps(); ++j) {
      tridiagonal(j, j) = diagonal_[j];
      if (j > 0) tridiagonal(j, j - 1) = tridiagonal(j - 1, j) = norms_[j];
    }
    return eigensystem(tridiagonal);
  }

 private:
  double global_norm(double squared) const {
    hamiltonian_.sum({&squared, 1});
    return std::sqrt(squared);
  }

  SectorProduct& hamiltonian_;
  bool keep_all_;
  std::vector<Buffer<T>> buffers_;
  std::vector<std::span<const T>> vectors_;
  std::vector<double> diagonal_;
  std::vector<double> norms_;
  double scale_ = 0.0;
};

// SplitMix64 (Steele, Lea and Flood 2014): a start vector needs speed more than it needs quality.
double noise_at(std::uint64_t index) {
  std::uint64_t z = (index + 1) * 0x9e3779b97f4a7c15;
  z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
  z = (z ^ z >> 27) * 0x94d049bb133111eb;
  return static_cast<double>(static_cast<std::int64_t>(z ^ z >> 31)) * 0x1p-63;
}

template <class T>
Interval spectrum_seen_by_noise(SectorProduct& hamiltonian, int steps) {
  const Buffer<T> start = hamiltonian.buffer<T>();
  const std::int64_t first = hamiltonian.first() * simd::kDoubles<T>;
  const std::int64_t count = std::ssize(start.span()) * simd::kDoubles<T>;
  for (std::int64_t i = 0; i < count; ++i) simd::doubles(start.data())[i] = noise_at(first + i);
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

// The error per time is at most the mean of the defect. Its leading power bounds it free of round-off;
// sampling it is tighter over long times.
double error_rate_at(const Recurrence<Complex>& lanczos, const Eigensystem& ritz, double time) {
  const int steps = lanczos.steps();
  double leading = lanczos.norm(1);
  for (int j = 2; j <= steps; ++j) leading *= lanczos.norm(j) * std::abs(time) / j;
  double sampled = 0.0;
  for (const double fraction : {0.3137, 0.5811, 0.7549, 0.9069, 1.0}) {
    sampled =
        std::max(sampled, lanczos.norm(steps) * std::abs(krylov_amplitude(ritz, steps - 1, fraction * time)));
  }
  return std::min(leading, sampled);
}

}  // namespace

template <class T>
Interval spectrum_seen_by(SectorProduct& hamiltonian, std::span<const T> start, int steps) {
  Recurrence<T> lanczos(hamiltonian, start, false);
  do lanczos.step();
  while (lanczos.steps() < steps && !lanczos.exhausted());
  const Eigensystem ritz = lanczos.ritz_pairs();
  const std::size_t last = ritz.values.size() - 1;
  const auto residual = [&](std::size_t k) {
    return lanczos.norm(lanczos.steps()) * std::abs(ritz.vectors(last, k));
  };
  return {ritz.values[0] - residual(0), ritz.values[last] + residual(last)};
}

template Interval spectrum_seen_by(SectorProduct&, std::span<const double>, int);
template Interval spectrum_seen_by(SectorProduct&, std::span<const Complex>, int);

Interval estimate_spectrum(SectorProduct& hamiltonian) {
  const int steps = hamiltonian.dimension() > 100'000 ? 12 : 24;
  return hamiltonian.is_real() ? spectrum_seen_by_noise<double>(hamiltonian, steps)
                               : spectrum_seen_by_noise<Complex>(hamiltonian, steps);
}

LanczosStep lanczos_step(SectorProduct& hamiltonian, std::span<Complex> ket, double time, double error_rate) {
  const bool keep_all = hamiltonian.mean_share() * kLargestKrylovSpace <= kMostStoredAmplitudes;
  std::optional<Recurrence<Complex>> lanczos(std::in_place, hamiltonian, ket, keep_all);
  const double norm = lanczos->norm(0);
  if (norm == 0.0) return {time, 0};

  Eigensystem ritz;
  for (bool done = false; !done;) {
    lanczos->step();
    const int steps = lanczos->steps();
    if (steps > 4 && steps % 4 != 0 && !lanczos->exhausted()) continue;
    ritz = lanczos->ritz_pairs();
    done = lanczos->exhausted() || error_rate_at(*lanczos, ritz, time) <= error_rate;
    if (done || steps < kLargestKrylovSpace) continue;
    while (error_rate_at(*lanczos, ritz, time) > error_rate) time *= 0.9;
    done = true;
  }

  const int steps = lanczos->steps();
  if (!keep_all) lanczos.emplace(hamiltonian, ket, false);
  for (int j = 0; j < steps; ++j) {
    // The second step of the recurrence is the last to read the ket, which then becomes the sum.
    while (lanczos->steps() < std::min(std::max(j, 2), steps - 1)) lanczos->step();
    const Complex weight = krylov_amplitude(ritz, j, time) * (norm / lanczos->norm(j));
    j == 0 ? scale_by(weight, ket) : add_multiple(weight, lanczos->vector(j), ket);
  }
  return {time, keep_all ? steps : 2 * steps - 1};
}

}  // namespace qprobe
