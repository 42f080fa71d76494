#include "hilbert/ket.hpp"

#include <algorithm>

#include "base/threads.hpp"
#include "hilbert/kernel/vectors.hpp"
#include "hilbert/rank_context.hpp"

namespace qprobe {

Ket::Ket(const Hilbert& hilbert, const std::vector<Charge>& charges) : hilbert_(&hilbert) {
  for (const Charge& charge : charges) {
    if (!holds(charge)) set_to_zero(insert(charge));
  }
}

Ket::Ket(const Ket& other) : hilbert_(other.hilbert_) {
  for (const auto& [charge, part] : other.parts_) copy_numbers(part.span(), insert(charge).data());
}

Ket& Ket::operator=(const Ket& other) {
  if (this == &other) return *this;
  parts_.clear();  // first, so that the copy takes the same memory
  return *this = Ket(other);
}

std::vector<Charge> Ket::charges() const {
  std::vector<Charge> charges(parts_.size());
  std::ranges::transform(parts_, charges.begin(), [](const auto& part) { return part.first; });
  return charges;
}

std::span<Complex> Ket::find(const Charge& charge) const {
  const auto part = parts_.find(charge);
  return part != parts_.end() ? part->second.span() : std::span<Complex>();
}

std::span<Complex> Ket::insert(const Charge& charge) {
  return parts_.try_emplace(charge, hilbert_->context().pool, hilbert_->owned(charge).count)
      .first->second.span();
}

void Ket::scale(Complex factor) {
  for (const auto& [charge, part] : parts_) scale_by(factor, part.span());
}

void Ket::add(Complex factor, const Ket& other) {
  for (const auto& [charge, part] : other.parts_) {
    if (!holds(charge)) set_to_zero(insert(charge));
    add_multiple(factor, part.span(), local(charge));
  }
}

double Ket::norm() const {
  double sum = 0.0;
  for (const auto& [charge, part] : parts_) sum += squared_norm(as_doubles(part.span()));
  hilbert_->context().sum({&sum, 1});
  return std::sqrt(sum);
}

Complex Ket::dot(const Ket& other) const {
  Complex sum = 0.0;
  for (const auto& [charge, part] : parts_) sum += local_dot(part.span(), other.local(charge));
  hilbert_->context().sum(as_doubles(std::span(&sum, 1)));
  return sum;
}

void Ket::prune(double norm) {
  std::vector<double> squares;
  squares.reserve(parts_.size());
  for (const auto& [charge, part] : parts_) squares.push_back(squared_norm(as_doubles(part.span())));
  hilbert_->context().sum(squares);
  auto part = parts_.begin();
  for (const double square : squares) part = std::sqrt(square) <= norm ? parts_.erase(part) : std::next(part);
}

}  // namespace qprobe
