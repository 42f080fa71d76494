#include "experiment/series/series_design.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "base/errors.hpp"
#include "experiment/estimation/series_model.hpp"
#include "experiment/imperfect/imperfect_probe.hpp"
#include "experiment/pointers/pointer_design.hpp"
#include "experiment/series/coupling_design.hpp"

namespace qprobe {
namespace {

// The operators' spectra in an experiment's description are all that reconstruction knows of the matter.
constexpr const char* kLowest = "/operator_spectra/lowest";
constexpr const char* kHighest = "/operator_spectra/highest";
constexpr const char* kEigenvalues = "/operator_spectra/eigenvalues";  // each row filled up with NaN

void require_sound_spectra(bool condition) {
  if (!condition) throw unsound_data("/operator_spectra does not fit /operators");
}

constexpr double kGaussianClearance = 8.0;  // in sigma; two slots then swap order with a weight of 8e-9

void check_shape(const Experiment& experiment, const Series& series) {
  if (series.slots() < 1 || series.slots() > kMaxOrder) {
    throw InputError(fmt::format("the order must lie between 1 and {}", kMaxOrder), "protocol.order");
  }
  if (series.samples() == 0) throw InputError("give at least one row of times", "protocol.times");
  const auto known = [&](std::int64_t op) { return op >= 0 && op < std::ssize(experiment.operators); };
  if (series.tuples.empty() || series.tuples.extent(1) != series.slots() ||
      !std::ranges::all_of(series.tuples.values, known)) {
    throw InputError(fmt::format("give at least one tuple, each with {} indices below {}", series.slots(),
                                 experiment.operators.size()),
                     "protocol.tuples");
  }
}

std::vector<Setup> own_setups(const std::vector<Setting>& own, std::size_t order) {
  if (own.empty())
    throw InputError("give at least one setting, or a family such as \"product\"", "protocol.probes");
  std::vector<Setup> setups;
  for (const Setting& setting : own) {
    if (setting.channels.size() != order) {
      throw InputError(
          fmt::format("setting {} has {} channels; order {} needs one for each slot, latest first",
                      setups.size(), setting.channels.size(), order),
          "protocol.probes");
    }
    if (!std::has_single_bit(setting.prepare.size()) ||
        setting.prepare.size() != own.front().prepare.size() ||
        setting.reads_matter() != own.front().reads_matter()) {
      throw InputError(fmt::format("setting {} uses another probe than setting 0; prepare and read the same "
                                   "qubits in all, leaving some idle if need be",
                                   setups.size()),
                       "protocol.probes");
    }
    setups.push_back({setting.prepare, setting.channels, setting.readout});
  }
  return setups;
}

std::vector<Setup> setups_of(const ProbeRequest& probes, const Series& series) {
  const std::size_t order = series.slots();
  switch (probes.family) {
    case ProbeFamily::Product:
      return product_setups(order);
    case ProbeFamily::Ghz:
      return ghz_setups(order);
    case ProbeFamily::Single:
      return single_setups(order, order > 1 && windows_overlap(series, 0, 1));
    case ProbeFamily::SingleTraceless:
      return single_traceless_setups(order);
    case ProbeFamily::Classical:
      return classical_setups(order);
    case ProbeFamily::Tunnelling:
      if (order % 2 == 0) return tunnelling_setups(order);
      throw InputError(
          "an odd number of single fermion operators has no mean; give tunnelling probes an even order",
          "protocol.order");
    default:
      break;
  }
  return own_setups(probes.own, order);
}

// The errors of a probe can mix other sectors into a setup, and those must then be measured too.
std::vector<std::size_t> with_admixtures(std::vector<std::size_t> wanted,
                                         const std::vector<Control>& controls) {
  for (std::size_t next = 0; next < wanted.size(); ++next) {
    for (const Control& control : controls) {
      if (control.tensor.at(wanted[next]) == 0.0) continue;
      for (std::size_t sector = 0; 2 * sector < control.tensor.size(); ++sector) {
        if (control.tensor[sector] != 0.0 && std::ranges::count(wanted, sector) == 0)
          wanted.push_back(sector);
      }
    }
  }
  return wanted;
}

void keep_wanted(std::vector<Setup>& setups, std::vector<Control>& controls,
                 const std::vector<std::size_t>& wanted) {
  std::vector<Setup> kept_setups;
  std::vector<Control> kept_controls;
  for (std::size_t i = 0; i < setups.size(); ++i) {
    if (std::ranges::all_of(wanted, [&](std::size_t sector) { return controls[i].tensor.at(sector) == 0.0; }))
      continue;
    kept_setups.push_back(std::move(setups[i]));
    kept_controls.push_back(std::move(controls[i]));
  }
  if (kept_setups.empty()) {
    throw InputError("these probes see none of the sectors that are needed; use \"product\"",
                     "protocol.probes");
  }
  setups = std::move(kept_setups);
  controls = std::move(kept_controls);
}

std::vector<double> checked_strengths(std::vector<double> strengths) {
  for (double& strength : strengths) {
    if (!(std::abs(strength) >= 1e-30 && std::abs(strength) <= 1e30)) {
      throw InputError(
          fmt::format("a coupling of {} gives no usable signal; give a strength such as 0.1, or \"auto\"",
                      strength),
          "protocol.coupling");
    }
    strength = std::abs(strength);
  }
  std::ranges::sort(strengths);
  const auto repeats = [](double low, double high) { return high - low <= 1e-9 * high; };
  strengths.erase(std::unique(strengths.begin(), strengths.end(), repeats), strengths.end());
  return strengths;
}

// Each signal is a derivative already, so a setup needs one setting, at the couplings where that is taken.
std::vector<Setting> weak_settings(const Series& series, std::size_t operators,
                                   const std::vector<Setup>& setups) {
  check_signal_count(static_cast<double>(setups.size()) * static_cast<double>(series.samples()) *
                     static_cast<double>(series.tuple_count()));
  const SharedMatrix zeros = Array<double>({series.slots(), operators});
  std::vector<Setting> settings;
  settings.reserve(setups.size());
  for (const Setup& setup : setups) settings.push_back({setup.prepare, setup.channels, setup.readout, zeros});
  return settings;
}

// Rounding the times blurs a narrower window by more than the results allow.
void check_window_width(const Series& series) {
  constexpr double kNarrowest = 1e-10;
  for (const double time : series.times.values) {
    if (!series.window || series.window->width >= kNarrowest * std::abs(time)) continue;
    throw InputError(
        fmt::format("a width of {} cannot be resolved at t = {}; give at least {} of the time, or leave "
                    "out `window` for instantaneous kicks",
                    series.window->width, time, kNarrowest),
        "protocol.window");
  }
}

void check_strengths_suffice(const Experiment& experiment, const Series& series) {
  const SeriesModel model(experiment, series);
  for (const std::vector<std::size_t>& kind : model.kinds()) {
    if (TupleModel(model, kind.front()).isolates_order()) continue;
    std::string names;
    for (const std::int64_t op : series.tuples.row(kind.front())) {
      names += (names.empty() ? "" : ", ") + experiment.operators[op];
    }
    throw InputError(
        fmt::format("at these couplings the signal of ({}) is blind to part of its correlator, since "
                    "a kick turns the probe by a multiple of pi; give other strengths, or \"auto\"",
                    names),
        "protocol.coupling");
  }
}

}  // namespace

Experiment experiment_on(const Protocol& protocol, const std::vector<ProbeOperator>& operators) {
  Experiment experiment{.protocol = &protocol};
  std::vector<OperatorSpectrum> spectra;
  std::size_t width = 1;
  for (const ProbeOperator& each : operators) {
    experiment.operators.push_back(each.text);
    spectra.push_back(spectrum_of(each.op));
    width = std::max(width, spectra.back().eigenvalues.size());
  }
  Array<double> lowest({operators.size()});
  Array<double> highest({operators.size()});
  Array<double> eigenvalues({operators.size(), width}, kNaN);
  for (std::size_t op = 0; op < spectra.size(); ++op) {
    lowest(op) = spectra[op].lowest;
    highest(op) = spectra[op].highest;
    std::ranges::copy(spectra[op].eigenvalues, eigenvalues.row(op).begin());
  }
  experiment.description.put(kLowest, std::move(lowest), {"operator"});
  experiment.description.put(kHighest, std::move(highest), {"operator"});
  experiment.description.put(kEigenvalues, std::move(eigenvalues), {"operator", "eigenvalue"});
  return experiment;
}

std::vector<OperatorSpectrum> operator_spectra(const Experiment& experiment) {
  const Array<double>& lowest = experiment.description.get<double>(kLowest);
  const Array<double>& highest = experiment.description.get<double>(kHighest);
  const Array<double>& eigenvalues = experiment.description.get<double>(kEigenvalues);
  const std::size_t count = experiment.operators.size();
  require_sound_spectra(lowest.size() == count && highest.size() == count && eigenvalues.shape.size() == 2 &&
                        eigenvalues.extent(0) == count && eigenvalues.extent(1) <= 64);
  std::vector<OperatorSpectrum> spectra(count);
  for (std::size_t op = 0; op < count; ++op) {
    spectra[op] = {lowest.values[op], highest.values[op], {}};
    require_sound_spectra(std::isfinite(highest.values[op] - lowest.values[op]) &&
                          lowest.values[op] <= highest.values[op]);
    for (const double value : eigenvalues.row(op)) {
      if (std::isfinite(value)) spectra[op].eigenvalues.push_back(value);
    }
  }
  return spectra;
}

std::vector<Setup> distinct_setups(const Series& series) {
  std::vector<Setup> setups;
  for (const Setting& setting : series.settings) {
    const auto is_same = [&](const Setup& setup) {
      return setup.readout == setting.readout && setup.channels == setting.channels.items() &&
             setup.prepare == setting.prepare.items();
    };
    if (std::none_of(setups.rbegin(), setups.rend(), is_same))
      setups.push_back({setting.prepare, setting.channels, setting.readout});
  }
  return setups;
}

bool measures_sectors(const Series& series) {
  return series.group == fmt::format("order{}", series.slots());
}

bool windows_overlap(const Series& series, std::size_t later, std::size_t earlier) {
  if (!series.window) return false;
  const bool box = series.window->shape == Window::Shape::Box;
  const double clearance = series.window->width * (box ? 1.0 : kGaussianClearance) * (1.0 - 1e-9);
  for (std::size_t sample = 0; sample < series.samples(); ++sample) {
    if (series.times(sample, later) - series.times(sample, earlier) < clearance) return true;
  }
  return false;
}

void check_signal_count(double signals) {
  if (signals <= static_cast<double>(kMaxSignals)) return;
  throw InputError(
      fmt::format("samples x tuples x settings make {:.3g} signals, over the limit of {}; give fewer "
                  "times, or choose some `tuples`",
                  signals, kMaxSignals),
      "protocol.tuples");
}

Series design_series(const Experiment& experiment, Array<double> times, Array<std::int64_t> tuples,
                     const ProbeRequest& probes, const std::optional<Window>& window,
                     const std::vector<std::size_t>& wanted) {
  Series series{
      .times = std::move(times), .tuples = std::move(tuples), .window = window, .weak = probes.weak};
  series.group = fmt::format("order{}", series.slots());
  check_shape(experiment, series);
  check_window_width(series);
  if (probes.family == ProbeFamily::Pointer) {
    checked_strengths(probes.couplings);
    give_pointer_settings(experiment, probes, !wanted.empty(), series);
    return series;
  }
  std::vector<Setup> setups = setups_of(probes, series);
  // No laboratory has the weak limit, so windows there go without the trajectories that decay would take.
  if (!series.weak || !window)
    series.probe = probes.imperfections.of_first(std::countr_zero(setups.front().prepare.size()));
  std::vector<Control> controls = controls_in(series, setups);
  if (!wanted.empty() && probes.family != ProbeFamily::Own)
    keep_wanted(setups, controls, with_admixtures(wanted, controls));
  for (const Control& control : controls) {
    if (const auto fault = ordering_fault(series, control)) throw InputError(*fault, "protocol.window");
  }
  series.settings = series.weak ? weak_settings(series, experiment.operators.size(), setups)
                                : design_settings(series, operator_spectra(experiment), setups, controls,
                                                  checked_strengths(probes.couplings));
  if (!probes.couplings.empty()) check_strengths_suffice(experiment, series);
  return series;
}

}  // namespace qprobe
