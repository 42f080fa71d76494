#include "solvers/evolution/diagonaliser.hpp"

#include <algorithm>
#include <cmath>

#include "hilbert/kernel/sector_product.hpp"

namespace qprobe {
namespace {

Eigenbasis eigenbasis_of(SectorProduct& hamiltonian) {
  const Buffer<Complex> unit = hamiltonian.buffer<Complex>();
  const Buffer<Complex> image = hamiltonian.buffer<Complex>();
  return {unit.span().size(), hamiltonian.is_real(), [&](std::size_t index, std::span<Complex> column) {
            std::ranges::fill(unit.span(), 0.0);
            unit.span()[index] = 1.0;
            hamiltonian.apply<Complex>({.x = unit.data(), .y = image.data()});
            std::ranges::copy(image.span(), column.begin());
          }};
}

}  // namespace

bool Diagonaliser::is_on_first_rank(const Charge& charge) const {
  return hamiltonian_.hilbert().context().layout.basis(charge).owners() == 1;
}

Diagonaliser::Sector& Diagonaliser::in(const Charge& charge) {
  const auto [found, added] = sectors_.try_emplace(charge);
  if (!added) return found->second;
  // The terms decide what is real, since the kernel's tables differ between the ranks.
  const DenseCost cost{static_cast<double>(hamiltonian_.hilbert().dimension(charge)),
                       hamiltonian_.op().is_real()};
  if (cost.is_possible() && is_on_first_rank(charge) && hamiltonian_.product(charge, charge) != nullptr)
    found->second.cost = cost;
  return found->second;
}

double Diagonaliser::weigh(const Charge& charge, double time, std::size_t stops) {
  if (policy_.bytes <= 0.0) return 0.0;
  Sector& sector = in(charge);
  if (!sector.cost) return 0.0;
  const double saving =
      policy_.stepping_seconds(charge, time) - static_cast<double>(stops) * sector.cost->evolving();
  if (saving <= 0.0 || sector.chosen || !has_room_for(*sector.cost)) return saving;
  sector.chosen =
      policy_.foreseen.contains(charge) || sector.lost_seconds + saving >= sector.cost->worthwhile();
  if (sector.chosen) kept_bytes_ += sector.cost->kept_bytes();
  return saving;
}

bool Diagonaliser::leaps(const Ket& ket, double time) {
  bool all = true;
  for (const Charge& charge : ket.charges()) {
    if (hamiltonian_.product(charge, charge) == nullptr) continue;  // H vanishes there
    all = weigh(charge, time, 1) > 0.0 && in(charge).chosen && all;
  }
  return all;
}

bool Diagonaliser::evolve(const Charge& charge, std::span<const std::span<Complex>> kets,
                          std::span<const double> times) {
  const double saving = weigh(charge, times.back(), times.size());
  if (saving <= 0.0) return false;
  Sector& sector = in(charge);
  sector.lost_seconds += saving;
  if (!sector.chosen || kets.front().empty()) return sector.chosen;
  if (!sector.basis) sector.basis = eigenbasis_of(*hamiltonian_.product(charge, charge));
  for (std::size_t i = kets.size(); i-- > 0;) {
    if (i > 0) std::ranges::copy(kets.front(), kets[i].begin());
    sector.basis->evolve(kets[i], times[i]);
    hamiltonian_.hilbert().context().worked(std::ssize(kets[i]) * std::ssize(kets[i]) / 8);
  }
  return true;
}

}  // namespace qprobe
