#include "solvers/sector_vector.hpp"

#include <utility>

#include "base/threads.hpp"
#include "hilbert/kernel/sector_product.hpp"
#include "hilbert/spin_flip.hpp"

namespace qprobe {

bool acts_on_reals(const Action& hamiltonian, const Charge& charge) {
  const SectorProduct* product = hamiltonian.product(charge, charge);
  return maximum(hamiltonian.hilbert().comm(), product != nullptr && product->is_real() ? 0.0 : 1.0) == 0.0;
}

std::span<Complex> SectorVector::numbers() {
  const std::span<Complex> amplitudes = ket_.local(ket_.charges().front());
  if (!real_ || amplitudes.empty()) return amplitudes;
  if (!std::exchange(packed_, true)) {
    const std::span<double> reals = as_doubles(amplitudes);
    // Each wave reads only what lies beyond the places that it writes.
    for (std::size_t done = 1; done < amplitudes.size(); done *= 2) {
      for_each_index(std::min(done, amplitudes.size() - done),
                     [=](std::size_t i) { reals[done + i] = reals[2 * (done + i)]; });
    }
    reals[amplitudes.size()] = 0.0;
  }
  return amplitudes.first((amplitudes.size() + 1) / 2);
}

Ket& SectorVector::ket() {
  if (!std::exchange(packed_, false)) return ket_;
  const std::span<Complex> amplitudes = ket_.local(ket_.charges().front());
  const std::span<double> reals = as_doubles(amplitudes);
  for (std::size_t end = amplitudes.size(); end > 0;) {
    const std::size_t first = end == 1 ? 0 : (end + 1) / 2;
    for_each_index(end - first, [=](std::size_t i) { amplitudes[first + i] = Complex(reals[first + i]); });
    end = first;
  }
  return ket_;
}

void SectorVector::project_out(SectorVector& unit) {
  const Complex part = local_dot(unit.numbers(), numbers());
  const double real = sum(part.real());
  add({-real, real_ ? 0.0 : -sum(part.imag())}, unit);
}

void SectorVector::keep_flip(int eigenvalue) {
  if (eigenvalue == 0) return;
  const Charge charge = ket_.charges().front();
  if (!real_) return project_on_flip(ket_.hilbert(), charge, numbers(), eigenvalue);
  project_on_flip(ket_.hilbert(), charge, as_doubles(numbers()).first(ket_.local(charge).size()), eigenvalue);
}

double SectorVector::update(const Action& hamiltonian, const RecurrenceStep& step, SectorVector& x,
                            bool measure) {
  const Charge charge = ket_.charges().front();
  SectorProduct* product = hamiltonian.product(charge, charge);
  if (product == nullptr) {
    hamiltonian.apply(step.alpha, x.ket(), step.beta, step.gamma, ket());
    return x.ket().dot(ket()).real();
  }
  const auto apply = [&]<class T>(std::span<T> from, std::span<T> to) {
    return product->apply<T>({from.data(), to.data(), step.alpha, step.beta, step.gamma, to.data(), measure});
  };
  const Moments moments =
      real_ ? apply(as_doubles(x.numbers()), as_doubles(numbers())) : apply(x.numbers(), numbers());
  return measure && !product->is_spread() ? sum(moments.overlap) : moments.overlap;
}

}  // namespace qprobe
