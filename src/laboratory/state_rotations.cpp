#include "laboratory/state_rotations.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numbers>

#include "experiment/estimation/walsh_hadamard.hpp"

namespace qprobe::laboratory {
namespace {

constexpr double kNoAngle = 1e-12;

// Gives the free angles, which are NaN, such values that all depend on one control at most, if they can.
void fill_free_angles(std::vector<double>& angles) {
  const auto fits = [&](std::size_t control, std::array<double, 2>& values) {
    for (std::size_t i = 0; i < angles.size(); ++i) {
      double& value = values[(i & control) != 0 ? 1 : 0];
      if (std::abs(value - angles[i]) > kNoAngle) return false;
      if (std::isnan(value)) value = angles[i];
    }
    return true;
  };
  for (std::size_t control = 0; control < angles.size(); control = std::max<std::size_t>(2 * control, 1)) {
    std::array<double, 2> values{kNaN, kNaN};
    if (!fits(control, values)) continue;
    for (std::size_t i = 0; i < angles.size(); ++i) angles[i] = values[(i & control) != 0 ? 1 : 0];
    break;
  }
  std::ranges::replace_if(
      angles, [](double angle) { return std::isnan(angle); }, 0.0);
}

// A rotation of the last qubit by angles[state of the others].
void add_controlled(const std::vector<double>& angles, char axis, int first_qubit, PauliTerms& rotations) {
  const int controls = std::countr_zero(angles.size());
  std::vector<Complex> sums(angles.begin(), angles.end());
  walsh_hadamard(sums);
  for (std::size_t set = 0; set < sums.size(); ++set) {
    PauliTerm term{sums[set].real() / (2.0 * static_cast<double>(sums.size())),
                   {{first_qubit + controls, axis}}};
    for (int control = 0; control < controls; ++control) {
      if ((set & angles.size() >> (control + 1)) != 0) term.paulis[first_qubit + control] = 'Z';
    }
    if (std::abs(term.coefficient) > kNoAngle) rotations.push_back(std::move(term));
  }
}

}  // namespace

// The qubits are turned back to |0> from the last to the first.
PauliTerms rotations_preparing(std::vector<Complex> amplitudes, int first_qubit) {
  PauliTerms rotations;
  for (std::size_t half = amplitudes.size() / 2; half > 0; half /= 2) {
    std::vector<double> tilts(half, kNaN);
    std::vector<double> phases(half, kNaN);
    for (std::size_t i = 0; i < half; ++i) {
      const double zero = std::abs(amplitudes[2 * i]);
      const double one = std::abs(amplitudes[2 * i + 1]);
      if (std::max(zero, one) > kNoAngle) tilts[i] = 2.0 * std::atan2(one, zero);
      if (std::min(zero, one) > kNoAngle) phases[i] = std::arg(amplitudes[2 * i + 1] / amplitudes[2 * i]);
      if (phases[i] < kNoAngle - std::numbers::pi) phases[i] = std::numbers::pi;
    }
    fill_free_angles(tilts);
    fill_free_angles(phases);
    add_controlled(phases, 'Z', first_qubit, rotations);
    add_controlled(tilts, 'Y', first_qubit, rotations);
    for (std::size_t i = 0; i < half; ++i) {
      const Complex turn = std::polar(1.0, phases[i] / 2.0);
      amplitudes[i] = std::cos(tilts[i] / 2.0) * turn * amplitudes[2 * i] +
                      std::sin(tilts[i] / 2.0) / turn * amplitudes[2 * i + 1];
    }
  }
  std::ranges::reverse(rotations);
  return rotations;
}

}  // namespace qprobe::laboratory
