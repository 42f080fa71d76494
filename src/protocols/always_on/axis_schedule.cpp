#include "protocols/always_on/axis_schedule.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <utility>

#include "base/errors.hpp"
#include "model/expression/expression.hpp"
#include "numerics/least_squares.hpp"
#include "numerics/quadrature.hpp"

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
  throw unsound_data(fmt::format("/always_on {}", fault));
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

constexpr double kSimulationRoundOff = 1e-15;  // of a simulated signal
constexpr std::size_t kMostTerms = 24;

struct MeasuredPoints {
  std::vector<std::size_t> settings;
  std::vector<double> strengths;
  std::vector<double> variances;  // with round-off
  double strongest = 0.0;
  bool fits_constant = false;  // the signal without a coupling is not known exactly if the probe decays
};

MeasuredPoints measured_points(const AxisSchedule& schedule, const Readings& readings) {
  MeasuredPoints points{.fits_constant = schedule.errors.decays()};
  for (std::size_t i = 0; i < schedule.strengths.size(); ++i) {
    const std::size_t setting = schedule.first_setting + i;
    if (std::isnan(readings.signal.values[setting])) continue;
    double error = kSimulationRoundOff;
    if (!readings.error.empty()) error = std::max(error, readings.error.values[setting]);
    // Shots that all agree do not make a signal exact.
    if (!readings.shots.empty() && readings.shots.values[setting] > 0) {
      error = std::max(error, 1.0 / static_cast<double>(readings.shots.values[setting]));
    }
    points.settings.push_back(setting);
    points.strengths.push_back(schedule.strengths[i]);
    points.variances.push_back(error * error);
    points.strongest = std::max(points.strongest, std::abs(schedule.strengths[i]));
  }
  return points;
}

// The coefficient of y^power in P_m(y), for powers up to 2.
double legendre_coefficient(std::size_t m, std::size_t power) {
  if (m < power) return 0.0;
  const std::vector<double> at_zero = legendre(m, 0.0);
  if (power == 1) return m * at_zero[m - 1];
  return power == 0 ? at_zero[m] : -0.5 * m * (m + 1.0) * at_zero[m];
}

// The powers past the fit's degree, each as large as it can be.
double worst_bias(const MeasuredPoints& points, std::span<const double> weights, std::size_t terms) {
  double bias = 0.0;
  for (std::size_t power = terms + 1; power <= terms + 4; ++power) {
    double moment = 0.0;
    for (std::size_t i = 0; i < weights.size(); ++i)
      moment += weights[i] * std::pow(points.strengths[i], power);
    bias += std::abs(moment) / std::tgamma(power + 1.0);
  }
  return bias;
}

// Fits y P_m(y) with y = x / strongest, a basis far better conditioned than the powers.
std::optional<Coefficient> fit(const MeasuredPoints& points, std::size_t order, std::size_t terms) {
  Array<double> design({points.settings.size(), terms + (points.fits_constant ? 1 : 0)}, 1.0);
  for (std::size_t i = 0; i < points.settings.size(); ++i) {
    const double y = points.strengths[i] / points.strongest;
    const std::vector<double> polynomials = legendre(terms - 1, y);
    for (std::size_t m = 0; m < terms; ++m) design(i, m) = y * polynomials[m];
  }
  Array<double> target({1, design.extent(1)});
  for (std::size_t m = 0; m < terms; ++m) target(0, m) = legendre_coefficient(m, order - 1);
  Combinations best = least_variance(design, points.variances, target);
  if (!best.reached[0]) return std::nullopt;

  Coefficient coefficient;
  for (std::size_t i = 0; i < points.settings.size(); ++i) {
    const double weight = best.weights.values[i] /= std::pow(points.strongest, order);
    coefficient.value.entries.push_back({points.settings[i], weight});
    coefficient.variance += weight * weight * points.variances[i];
  }
  coefficient.worst_bias = worst_bias(points, best.weights.values, terms);
  return coefficient;
}

double square_error(const Coefficient& coefficient) {
  return coefficient.variance + coefficient.worst_bias * coefficient.worst_bias;
}

}  // namespace

double AxisSchedule::idle_signal() const {
  return dot(prepared, readout) + offset;
}

// The probe takes the opposite bracket at each step. On scalar + vector . sigma, a commutator with n . sigma
// gives 2i (vector x n) . sigma, and an anticommutator 2 (vector . n + scalar n . sigma).
double AxisSchedule::sensitivity(std::span<const std::size_t> slots, std::size_t sector) const {
  double scalar = 0.0;
  Axis vector = readout;
  // A bin counts as a kick at its centre, and the probe idles in between.
  const double half_bin = series->window ? series->window->width / 2.0 : 0.0;
  double now = series->times(0, 0) + half_bin;
  const auto go_back_to = [&](double time) {
    const double idle = std::exchange(now, time) - time;
    if (!errors.decays()) return;
    scalar -= vector[2] * std::expm1(-idle / errors.t1);
    const double across = std::exp(-idle / errors.t2);
    vector = {across * vector[0], across * vector[1], std::exp(-idle / errors.t1) * vector[2]};
  };
  for (std::size_t j = 0; j < slots.size(); ++j) {
    go_back_to(series->times(0, slots[j]));
    const Axis axis = scaled(2.0, axes[slots[j]]);
    const bool matter_commutator = ((sector >> (slots.size() - 1 - j)) & 1U) != 0;
    const double next_scalar = matter_commutator ? dot(vector, axis) : 0.0;
    vector = matter_commutator ? scaled(scalar, axis) : cross(vector, axis);
    scalar = next_scalar;
  }
  go_back_to(series->times(0, series->slots() - 1) - half_bin);
  // Each commutator on the matter leaves a factor -i, and sector_phase cancels an odd one.
  return (std::popcount(sector) % 4 < 2 ? 1.0 : -1.0) * (scalar + dot(vector, prepared));
}

std::vector<AxisSchedule> schedules_of(const Series& series, std::span<const double> norms) {
  const std::vector<std::size_t> coupling_shape{series.slots(), norms.size()};
  const QubitErrors errors = series.probe.any() ? series.probe.qubits.front() : QubitErrors{};
  AxisReader axis_of;
  std::vector<AxisSchedule> schedules;
  for (std::size_t index = 0; index < series.settings.size(); ++index) {
    const Setting& setting = series.settings[index];
    if (setting.prepare.size() != 2 || setting.channels.size() != series.slots() ||
        setting.coupling.shape != coupling_shape) {
      refuse("needs one qubit, with a channel and a coupling in every slot");
    }
    const auto [strength, shares] = split_couplings(setting, norms);
    AxisSchedule schedule{.prepared = scaled(errors.polarisation(), bloch_vector(setting.prepare)),
                          .readout = scaled(errors.contrast(), axis_of(setting.readout)),
                          .first_setting = index,
                          .offset = errors.offset(),
                          .errors = errors,
                          .series = &series};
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

std::optional<Coefficient> isolate_order(const AxisSchedule& schedule, const Readings& readings,
                                         std::size_t order) {
  const MeasuredPoints points = measured_points(schedule, readings);
  std::vector<Coefficient> fits;  // from `order` terms up
  for (std::size_t terms = order; terms <= std::min(points.settings.size(), kMostTerms); ++terms) {
    std::optional<Coefficient> next = fit(points, order, terms);
    if (!next) break;
    if (fits.size() >= 2) next->coarser = fits[fits.size() - 2].value;
    fits.push_back(std::move(*next));
  }
  if (fits.empty()) return std::nullopt;
  return *std::ranges::min_element(fits, {}, square_error);
}

}  // namespace qprobe::always_on
