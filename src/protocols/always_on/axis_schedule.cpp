#include "protocols/always_on/axis_schedule.hpp"

#include <fmt/core.h>

#include <bit>
#include <cmath>
#include <map>

#include "base/errors.hpp"
#include "model/expression/expression.hpp"

namespace qprobe::always_on {
namespace {

double dot(const Axis& a, const Axis& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

Axis cross(const Axis& a, const Axis& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

Axis scaled(double factor, const Axis& axis) {
  return {factor * axis[0], factor * axis[1], factor * axis[2]};
}

[[noreturn]] void refuse(std::string_view fault) {
  throw InputError(fmt::format("/always_on {}; write the file again with qprobe sweep or import", fault));
}

class AxisReader {
 public:
  const Axis& operator()(const std::string& text) {
    const auto [found, added] = axes_.try_emplace(text);
    if (!added) return found->second;
    const Matrix matrix = dense(parse_operator(text, Space::qubits(1)));
    const Axis axis{matrix(1, 0).real(), matrix(1, 0).imag(), matrix(0, 0).real()};
    if (std::abs(matrix.trace()) > 1e-9 || std::abs(dot(axis, axis) - 1.0) > 1e-9) {
      refuse(fmt::format("has \"{}\" where a Pauli operator along some axis belongs", text));
    }
    return found->second = axis;
  }

 private:
  std::map<std::string, Axis> axes_;
};

Axis bloch_vector(const std::vector<Complex>& state) {
  const Complex coherence = 2.0 * std::conj(state[0]) * state[1];
  return {coherence.real(), coherence.imag(), std::norm(state[0]) - std::norm(state[1])};
}

// The setting's strength, and the share of each slot's coupling in it.
std::pair<double, std::vector<double>> split_couplings(const Setting& setting,
                                                       std::span<const double> norms) {
  std::vector<double> shares(setting.channels.size());
  double strength = 0.0;
  for (std::size_t slot = 0; slot < shares.size(); ++slot) {
    shares[slot] = setting.coupling(slot, slot % norms.size());
    strength += 2.0 * std::abs(shares[slot]) * norms[slot % norms.size()];
  }
  if (!std::isnormal(strength)) refuse("has a setting without a finite coupling");
  strength = std::copysign(strength, shares[0]);
  for (double& share : shares) share /= strength;
  return {strength, shares};
}

bool same_axes(const std::vector<Axis>& left, const std::vector<Axis>& right) {
  for (std::size_t slot = 0; slot < left.size(); ++slot) {
    const Axis gap{left[slot][0] - right[slot][0], left[slot][1] - right[slot][1],
                   left[slot][2] - right[slot][2]};
    if (dot(gap, gap) > 1e-24 * dot(left[slot], left[slot])) return false;
  }
  return true;
}

}  // namespace

double Schedule::idle_signal() const {
  return dot(prepared, readout);
}

// The probe takes the opposite bracket at each step. On scalar + vector . sigma, a commutator with n . sigma
// gives 2i (vector x n) . sigma, and an anticommutator 2 (vector . n + scalar n . sigma).
double Schedule::sensitivity(std::span<const std::size_t> slots, std::size_t sector) const {
  double scalar = 0.0;
  Axis vector = readout;
  for (std::size_t j = 0; j < slots.size(); ++j) {
    const Axis axis = scaled(2.0, axes[slots[j]]);
    const bool matter_commutator = ((sector >> (slots.size() - 1 - j)) & 1U) != 0;
    const double next_scalar = matter_commutator ? dot(vector, axis) : 0.0;
    vector = matter_commutator ? scaled(scalar, axis) : cross(vector, axis);
    scalar = next_scalar;
  }
  // Each commutator on the matter leaves a factor -i, and sector_phase cancels an odd one.
  return (std::popcount(sector) % 4 < 2 ? 1.0 : -1.0) * (scalar + dot(vector, prepared));
}

std::vector<Schedule> schedules_of(const Series& series, std::span<const double> norms) {
  const std::vector<std::size_t> coupling_shape{series.slots(), norms.size()};
  AxisReader axis_of;
  std::vector<Schedule> schedules;
  for (std::size_t index = 0; index < series.settings.size(); ++index) {
    const Setting& setting = series.settings[index];
    if (setting.prepare.size() != 2 || setting.channels.size() != series.slots() ||
        setting.coupling.shape != coupling_shape) {
      refuse("needs one qubit, with a channel and a coupling in every slot");
    }
    const auto [strength, shares] = split_couplings(setting, norms);
    Schedule schedule{bloch_vector(setting.prepare), axis_of(setting.readout), {}, index, {}};
    for (std::size_t slot = 0; slot < shares.size(); ++slot) {
      schedule.axes.push_back(scaled(shares[slot], axis_of(setting.channels[slot])));
    }
    if (schedules.empty() || schedules.back().prepared != schedule.prepared ||
        schedules.back().readout != schedule.readout || !same_axes(schedules.back().axes, schedule.axes)) {
      schedules.push_back(std::move(schedule));
    }
    schedules.back().strengths.push_back(strength);
  }
  return schedules;
}

}  // namespace qprobe::always_on
