#include "experiment/records/record_model.hpp"

#include <fmt/core.h>

#include <cmath>

#include "experiment/pointers/pointer_design.hpp"

namespace qprobe {
namespace {

double coupling_in(const Series& series, std::size_t setting, std::size_t slot) {
  return series.settings[setting].coupling(slot, series.tuples(0, slot));
}

// The pointer of q kicks p, which is read after it. Heterodyne detection adds the vacuum's noise to both.
double added_variance(const Series& series, std::size_t setting, std::size_t slot) {
  const std::size_t partner = slot + series.slots() / 2;
  if (partner >= series.slots() || series.group == kShadowsGroup) return kPointerVariance;
  return kPointerVariance *
         (1.0 + std::pow(coupling_in(series, setting, slot) * coupling_in(series, setting, partner), 2));
}

}  // namespace

std::vector<std::string> outcome_names(const Series& series) {
  std::vector<std::string> names(series.outcomes);
  if (series.detector == Detector::Bits) {
    for (std::size_t outcome = 0; outcome < names.size(); ++outcome)
      names[outcome] = fmt::format("{:0{}b}", outcome, series.slots());
    return names;
  }
  const OutcomeMoments layout(series.slots(), series.outcomes);
  for (std::size_t outcome = 0; outcome < names.size(); ++outcome) {
    for (const int slot : layout.products()[outcome])
      names[outcome] += fmt::format("{}x{}", names[outcome].empty() ? "" : "_", slot);
  }
  return names;
}

BitErrors bit_errors(const Series& series, std::size_t slot) {
  if (!series.probe.any()) return {};
  const QubitErrors& errors = series.probe.qubits[slot];
  return {errors.contrast() * errors.polarisation(), errors.offset()};
}

void to_outcomes(const Series& series, std::size_t setting, const OutcomeMoments& layout,
                 std::span<double> values) {
  for (std::size_t slot = 0; slot < series.slots(); ++slot) {
    layout.scale(values, static_cast<int>(slot), coupling_in(series, setting, slot));
    layout.blur(values, static_cast<int>(slot), added_variance(series, setting, slot));
  }
}

void to_fields(const Series& series, std::size_t setting, const OutcomeMoments& layout,
               std::span<double> values, double constant) {
  for (std::size_t slot = 0; slot < series.slots(); ++slot) {
    layout.blur(values, static_cast<int>(slot), -added_variance(series, setting, slot), constant);
    layout.scale(values, static_cast<int>(slot), 1.0 / coupling_in(series, setting, slot));
  }
}

double blurred_area(const Series& series, std::size_t setting, const OutcomeMoments& layout,
                    std::span<const double> values) {
  const auto variance = [&](std::size_t slot) {
    const auto variable = static_cast<int>(slot);
    const double seen = values[layout.index({variable, variable})] - std::pow(values[slot], 2);
    return std::max(seen, added_variance(series, setting, slot)) /
           std::pow(coupling_in(series, setting, slot), 2);
  };
  double area = 0.0;
  for (std::size_t slot = 0; 2 * slot < series.slots(); ++slot)
    area += variance(slot) * variance(slot + series.slots() / 2);
  return area;
}

}  // namespace qprobe
