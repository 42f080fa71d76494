// The thermal state of a small system as a mixture of all its eigenstates.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "parallel/collective.hpp"
#include "solvers/ground/degeneracy.hpp"
#include "solvers/thermal/thermal_states.hpp"

namespace qprobe {
namespace {

constexpr double kNegligibleWeight = 1e-13;
constexpr double kSameEnergy = 1e-13;  // times the norm of H

// Built from the terms and not by the kernel, so that its round-off is the same on any ranks and machine:
// shards of one sweep must agree on the basis of a degenerate level.
Matrix dense_block(const Operator& op, const BasisOrder& order) {
  Matrix matrix(order.size(), order.size());
  for (std::int64_t column = 0; column < order.size(); ++column)
    order.for_each_element(op, column,
                           [&](std::int64_t row, Complex value) { matrix(row, column) += value; });
  return matrix;
}

Eigensystem shared_eigensystem(MPI_Comm comm, const Operator& op, const BasisOrder& order) {
  const auto size = static_cast<int>(order.size());
  Eigensystem system{std::vector<double>(size), Matrix(size, size)};
  if (rank_in(comm) == 0) system = eigensystem(dense_block(op, order));
  MPI_Bcast(system.values.data(), size, MPI_DOUBLE, 0, comm);
  MPI_Bcast(system.vectors.values().data(), 2 * size * size, MPI_DOUBLE, 0, comm);
  return system;
}

void add_eigenstates(const Hilbert& hilbert, const Charge& charge, const Eigensystem& system,
                     const BasisOrder& order, ThermalStates& states) {
  std::vector<std::span<Complex>> columns;
  for (const double energy : system.values) {
    states.kets.emplace_back(hilbert, std::vector{charge});
    states.energies.push_back(energy);
  }
  for (Ket& ket : std::span(states.kets).last(system.values.size())) columns.push_back(ket.local(charge));
  hilbert.for_each_state(charge, [&](std::int64_t local, std::span<const int> levels, double sign) {
    const std::int64_t row = order.index(levels);
    for (std::size_t i = 0; row >= 0 && i < columns.size(); ++i)
      columns[i][local] = sign * system.vectors(row, i);
  });
}

// Energies that differ by round-off count as equal, or a huge beta would pick one state of a level.
std::vector<double> boltzmann_factors(const std::vector<double>& energies, double beta) {
  const auto [lowest, highest] = std::ranges::minmax(energies);
  const double round_off = kSameEnergy * std::max(-lowest, highest);
  std::vector<double> factors;
  for (const double energy : energies) {
    const double above = beta < 0.0 ? highest - energy : energy - lowest;
    factors.push_back(above <= round_off ? 1.0 : std::exp(-std::abs(beta) * above));
  }
  return factors;
}

// Where beta tells energies apart that round-off does not, the weights of the lowest levels are in doubt.
std::vector<std::string> doubts_about_weights(const Operator& hamiltonian, std::vector<double> energies,
                                              double beta) {
  constexpr double kNoticeableWeight = 1e-4;
  const auto [lowest, highest] = std::ranges::minmax(energies);
  const double scale = std::max(-lowest, highest);
  if (std::abs(beta) * kSameEnergy * scale < kNoticeableWeight) return {};
  const double first = beta < 0.0 ? highest : lowest;
  std::erase_if(energies, [&](double energy) { return std::abs(energy - first) > kSameEnergy * scale; });
  const std::optional<std::string> doubt = DegeneracyRule(hamiltonian).doubt(energies, scale);
  if (!doubt) return {};
  return {fmt::format(
      "the {} likeliest states of the thermal state get equal weights, but may be distinct levels: {}. "
      "Make the largest terms smaller",
      energies.size(), *doubt)};
}

}  // namespace

ThermalStates exact_thermal_states(const Hilbert& hilbert, const Operator& hamiltonian,
                                   const Selection& selection, double beta) {
  ThermalStates all;
  for (const Charge& charge : charges_in(hilbert.space(), hilbert.rule(), selection)) {
    const BasisOrder order(hilbert.space(), within(selection, hilbert.rule(), charge));
    add_eigenstates(hilbert, charge, shared_eigensystem(hilbert.comm(), hamiltonian, order), order, all);
  }
  const std::vector<double> factors = boltzmann_factors(all.energies, beta);
  std::vector<std::size_t> ranking(factors.size());
  std::iota(ranking.begin(), ranking.end(), 0);
  std::ranges::stable_sort(ranking, std::greater(), [&](std::size_t i) { return factors[i]; });
  const double total = std::accumulate(factors.begin(), factors.end(), 0.0);
  double dropped = 0.0;
  while (dropped + factors[ranking.back()] < kNegligibleWeight * total) {
    dropped += factors[ranking.back()];
    ranking.pop_back();
  }
  ThermalStates kept{.warnings = doubts_about_weights(hamiltonian, all.energies, beta)};
  for (const std::size_t i : ranking) {
    kept.kets.push_back(std::move(all.kets[i]));
    kept.energies.push_back(all.energies[i]);
    kept.weights.push_back(factors[i] / (total - dropped));
  }
  return kept;
}

}  // namespace qprobe
