#include "hilbert/ket.hpp"

#include <algorithm>
#include <cmath>

#include "hilbert/kernel/vectors.hpp"
#include "hilbert/ket_part.hpp"
#include "hilbert/rank_context.hpp"

namespace qprobe {

Ket::Ket(const Hilbert& hilbert) : hilbert_(&hilbert) {}

Ket::Ket(const Hilbert& hilbert, const std::vector<Charge>& charges) : hilbert_(&hilbert) {
  for (const Charge& charge : charges) {
    if (!holds(charge)) std::ranges::fill(insert(charge), 0.0);
  }
}

Ket::Ket(const Ket& other) : hilbert_(other.hilbert_) {
  for (const Part& part : other.parts_)
    std::ranges::copy(part.amplitudes.span(), insert(part.charge).begin());
}

Ket& Ket::operator=(const Ket& other) {
  if (this == &other) return *this;
  parts_.clear();  // first, so that the copy takes the same memory
  return *this = Ket(other);
}

Ket::Ket(Ket&& other) noexcept = default;
Ket& Ket::operator=(Ket&& other) noexcept = default;
Ket::~Ket() = default;

const Hilbert& Ket::hilbert() const {
  return *hilbert_;
}

std::vector<Charge> Ket::charges() const {
  std::vector<Charge> charges(parts_.size());
  std::ranges::transform(parts_, charges.begin(), &Part::charge);
  return charges;
}

const Ket::Part* Ket::find(const Charge& charge) const {
  const auto part = std::ranges::lower_bound(parts_, charge, {}, &Part::charge);
  return part != parts_.end() && part->charge == charge ? &*part : nullptr;
}

std::span<Complex> Ket::insert(const Charge& charge) {
  const auto place = std::ranges::lower_bound(parts_, charge, {}, &Part::charge);
  Part part{charge, hilbert_->bases().buffer<Complex>(hilbert_->owned(charge).count)};
  return parts_.insert(place, std::move(part))->amplitudes.span();
}

std::span<Complex> Ket::local(const Charge& charge) {
  const Part* part = find(charge);
  return part != nullptr ? part->amplitudes.span() : std::span<Complex>();
}

std::span<const Complex> Ket::local(const Charge& charge) const {
  const Part* part = find(charge);
  return part != nullptr ? part->amplitudes.span() : std::span<Complex>();
}

void Ket::scale(Complex factor) {
  for (const Part& part : parts_) scale_by(factor, part.amplitudes.span());
}

void Ket::add(Complex factor, const Ket& other) {
  for (const Part& part : other.parts_) {
    if (!holds(part.charge)) std::ranges::fill(insert(part.charge), 0.0);
    add_multiple(factor, part.amplitudes.span(), local(part.charge));
  }
}

double Ket::norm() const {
  std::array sum{0.0};
  for (const Part& part : parts_) sum[0] += squared_norm<Complex>(part.amplitudes.span());
  hilbert_->bases().sum(sum);
  return std::sqrt(sum[0]);
}

Complex Ket::dot(const Ket& other) const {
  Complex sum = 0.0;
  for (const Part& part : parts_) sum += local_dot(part.amplitudes.span(), other.local(part.charge));
  std::array parts{sum.real(), sum.imag()};
  hilbert_->bases().sum(parts);
  return {parts[0], parts[1]};
}

void Ket::prune(double norm) {
  std::vector<double> squares(parts_.size());
  for (std::size_t i = 0; i < parts_.size(); ++i)
    squares[i] = squared_norm<Complex>(parts_[i].amplitudes.span());
  hilbert_->bases().sum(squares);
  for (auto i = std::ssize(parts_); i-- > 0;) {
    if (std::sqrt(squares[i]) <= norm) parts_.erase(parts_.begin() + i);
  }
}

}  // namespace qprobe
