// The thermal state of a small system as a mixture of all its eigenstates.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "parallel/collective.hpp"
#include "solvers/dense_block.hpp"
#include "solvers/ground/degeneracy.hpp"
#include "solvers/thermal/thermal_states.hpp"

namespace qprobe {
namespace {

constexpr double kNegligibleWeight = 1e-13;
constexpr double kSameEnergy = 1e-13;  // times the norm of H

Matrix matrix_of(const Operator& op, const DenseBlock& block) {
  Matrix matrix(block.size(), block.size());
  for (std::int64_t column = 0; column < block.size(); ++column)
    block.for_each_element(op, column,
                           [&](std::int64_t row, Complex value) { matrix(row, column) += value; });
  return matrix;
}

// Shards of one sweep must agree on the basis of a degenerate level.
Eigensystem shared_eigensystem(MPI_Comm comm, const Operator& op, const DenseBlock& block) {
  const auto size = static_cast<int>(block.size());
  Eigensystem system{std::vector<double>(size), Matrix(size, size)};
  if (rank_in(comm) == 0) system = eigensystem(matrix_of(op, block));
  broadcast_bytes(comm, std::as_writable_bytes(std::span(system.values)));
  broadcast_bytes(comm, std::as_writable_bytes(std::span(system.vectors.values())));
  return system;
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
    const DenseBlock block(hilbert, selection, charge);
    const Eigensystem system = shared_eigensystem(hilbert.comm(), hamiltonian, block);
    std::ranges::move(block.kets(system.values.size(), system.vectors), std::back_inserter(all.kets));
    std::ranges::copy(system.values, std::back_inserter(all.energies));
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
