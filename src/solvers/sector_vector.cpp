#include "solvers/sector_vector.hpp"

#include <cmath>
#include <utility>

#include "hilbert/kernel/sector_product.hpp"
#include "hilbert/kernel/simd.hpp"
#include "hilbert/kernel/vectors.hpp"
#include "parallel/collective.hpp"

namespace qprobe {

bool acts_on_reals(const Action& hamiltonian, const Charge& charge) {
  const SectorProduct* product = hamiltonian.product(charge, charge);
  return sum_over_ranks(hamiltonian.hilbert().comm(), product != nullptr && product->is_real() ? 0.0 : 1.0) ==
         0.0;
}

SectorVector::SectorVector(Ket ket, bool real) : ket_(std::move(ket)), real_(real) {
  numbers();
}

std::span<Complex> SectorVector::numbers() {
  const std::span<Complex> amplitudes = ket_.local(ket_.charges().front());
  if (!real_ || amplitudes.empty()) return amplitudes;
  if (!std::exchange(packed_, true)) {
    double* reals = simd::doubles(amplitudes.data());
    for (std::size_t i = 0; i < amplitudes.size(); ++i) reals[i] = reals[2 * i];
    reals[amplitudes.size()] = 0.0;
  }
  return amplitudes.first((amplitudes.size() + 1) / 2);
}

Ket& SectorVector::ket() {
  if (!std::exchange(packed_, false)) return ket_;
  const std::span<Complex> amplitudes = ket_.local(ket_.charges().front());
  const double* reals = simd::doubles(amplitudes.data());
  for (std::size_t i = amplitudes.size(); i-- > 0;) amplitudes[i] = Complex(reals[i]);
  return ket_;
}

void SectorVector::transfer(Snapshot& snapshot) {
  snapshot.keep(ket(), real_);  // unpacked, since the packing depends on the ranks
}

double SectorVector::sum(double part) const {
  return sum_over_ranks(ket_.hilbert().comm(), part);
}

void SectorVector::scale(double factor) {
  scale_by(factor, numbers());
}

void SectorVector::add(Complex factor, SectorVector& x) {
  add_multiple(factor, x.numbers(), numbers());
}

double SectorVector::norm() {
  return std::sqrt(sum(squared_norm<Complex>(numbers())));
}

double SectorVector::add_and_norm(double factor, SectorVector& x) {
  return std::sqrt(sum(add_and_measure<Complex>(factor, x.numbers(), numbers())));
}

void SectorVector::project_out(SectorVector& unit) {
  const Complex part = local_dot(unit.numbers(), numbers());
  const double real = sum(part.real());
  add({-real, real_ ? 0.0 : -sum(part.imag())}, unit);
}

double SectorVector::update(const Action& hamiltonian, double alpha, SectorVector& x, double beta,
                            double gamma, bool measure) {
  const Charge charge = ket_.charges().front();
  SectorProduct* product = hamiltonian.product(charge, charge);
  if (product == nullptr) {
    hamiltonian.apply(alpha, x.ket(), beta, gamma, ket());
    return x.ket().dot(ket()).real();
  }
  const auto apply = [&]<class T>(const T* from, T* to) {
    return product->apply<T>({from, to, alpha, beta, gamma, gamma != 0.0 ? to : nullptr, measure}).overlap;
  };
  const Complex* from = x.numbers().data();
  Complex* to = numbers().data();
  const double overlap = real_ ? apply(simd::doubles(from), simd::doubles(to)) : apply(from, to);
  return measure && !product->is_spread() ? sum(overlap) : overlap;
}

}  // namespace qprobe
