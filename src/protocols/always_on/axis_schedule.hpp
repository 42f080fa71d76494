// One schedule of axes, measured at several strengths. Its strength x is the angle by which the couplings
// could turn the probe at most, so the term of order k in the signal is below x^k / k!.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "experiment/experiment.hpp"
#include "numerics/linear_form.hpp"

namespace qprobe::always_on {

using Axis = std::array<double, 3>;

struct AxisSchedule {
  Axis prepared{};  // the Bloch vector
  Axis readout{};
  std::vector<Axis> axes;  // by slot, times the coupling at unit strength
  std::size_t first_setting = 0;
  std::vector<double> strengths;  // of the settings from that one on

  double offset =
      0.0;  // of an imperfect readout; its contrast and a preparation's error scale the two vectors
  QubitErrors errors;
  const Series* series = nullptr;

  double idle_signal() const;  // unless the probe decays
  // The signal's term (-i)^k F M at unit strength, for a sector M = sector_phase(sector) on these slots.
  double sensitivity(std::span<const std::size_t> slots, std::size_t sector) const;
};

// Throws InputError if the series is not one of always-on coupling. `norms` are by operator.
std::vector<AxisSchedule> schedules_of(const Series& series, std::span<const double> norms);

// The coefficient of x^order in one schedule's signal. The forms act on the signals less the idle one.
struct Coefficient {
  LinearForm value;
  LinearForm coarser;  // from a fit with two terms fewer; empty if there is none
  double variance = 0.0;
  double worst_bias = 0.0;
};

// By the polynomial fit whose degree makes noise and bias least; nothing if too few signals were measured.
std::optional<Coefficient> isolate_order(const AxisSchedule& schedule, const Readings& readings,
                                         std::size_t order);

}  // namespace qprobe::always_on
