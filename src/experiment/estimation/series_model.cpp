#include "experiment/estimation/series_model.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "base/errors.hpp"
#include "experiment/estimation/walsh_hadamard.hpp"
#include "experiment/series/coupling_design.hpp"
#include "experiment/series/series_design.hpp"

namespace qprobe {
namespace {

constexpr std::size_t kMaxRemembered = 16;

void check_intact(const Series& series, std::size_t operators) {
  const std::size_t order = series.slots();
  const auto fits = [&](const Setting& setting) {
    const auto finite = [](Complex amplitude) { return std::isfinite(std::abs(amplitude)); };
    return setting.channels.size() == order && std::has_single_bit(setting.prepare.size()) &&
           setting.qubits() <= kMaxQubits && std::ranges::all_of(setting.prepare, finite) &&
           setting.coupling.shape == std::vector{order, operators} &&
           setting.reads_matter() == series.settings.front().reads_matter();
  };
  const auto known = [&](std::int64_t op) { return op >= 0 && static_cast<std::size_t>(op) < operators; };
  if (order >= 1 && order <= kMaxOrder && series.tuples.extent(1) == order && !series.settings.empty() &&
      std::ranges::all_of(series.settings, fits) && std::ranges::all_of(series.tuples.values, known)) {
    return;
  }
  throw unsound_data(
      fmt::format("the settings and tuples of /{} do not fit its times and operators", series.group));
}

LinearForm form_of(std::span<const double> weights, const std::vector<std::size_t>& setups) {
  LinearForm form;
  for (std::size_t row = 0; row < weights.size(); ++row) {
    if (weights[row] != 0.0) form.entries.push_back({setups[row], weights[row]});
  }
  return form;
}

// Each sector, then the real and imaginary part of each string.
Array<double> targets_of(std::size_t sectors, std::size_t unknowns) {
  Array<double> targets({3 * sectors, unknowns});
  for (std::size_t sector = 0; sector < sectors; ++sector) {
    targets(sector, sector) = 1.0;
    const std::size_t part = sector_phase(sector).real() != 0.0 ? 0 : 1;
    for (std::size_t string = 0; string < sectors; ++string) {
      targets(sectors + 2 * string + part, sector) = hadamard_sign(string, sector);
    }
  }
  return targets;
}

ControlSolution solution_of(const Combinations& best, std::size_t sectors,
                            const std::vector<std::size_t>& setups) {
  ControlSolution solution;
  const auto form = [&](std::size_t target) { return form_of(best.weights.row(target), setups); };
  solution.sectors.resize(sectors);
  for (std::size_t sector = 0; sector < sectors; ++sector) {
    if (best.reached[sector]) solution.sectors[sector] = form(sector);
  }
  if (!std::ranges::all_of(solution.sectors, [](const auto& sector) { return sector.has_value(); })) {
    solution.strings.resize(sectors);
    for (std::size_t string = 0; string < sectors; ++string) {
      const std::size_t real = sectors + 2 * string;
      if (best.reached[real] && best.reached[real + 1])
        solution.strings[string] = {{form(real), form(real + 1)}};
    }
  }
  for (std::size_t check = 0; check < best.checks.extent(0); ++check) {
    solution.checks.push_back(form_of(best.checks.row(check), setups));
  }
  return solution;
}

}  // namespace

std::optional<std::string> ordering_fault(const Series& series, const Control& control) {
  for (std::size_t slot = 0; slot < control.slots.size(); ++slot) {
    for (const std::size_t earlier : control.slots[slot].clashes) {
      if (!windows_overlap(series, slot, earlier)) continue;
      return fmt::format(
          "the windows of slots {} and {} overlap and their channels do not commute, so the slots would not "
          "keep their brackets; narrow the windows, or use the probes \"product\", \"ghz\" or \"single\"",
          slot + 1, earlier + 1);
    }
  }
  return std::nullopt;
}

std::vector<double> ControlSolution::squared_weights(std::size_t setups) const {
  std::vector<double> sums(setups);
  for (const std::optional<LinearForm>& sector : sectors) {
    if (!sector) continue;
    for (const auto& [setup, weight] : sector->entries) sums[setup] += weight * weight;
  }
  return sums;
}

double tuple_norm(const std::vector<OperatorSpectrum>& spectra, std::span<const std::int64_t> tuple) {
  double norm = 1.0;
  for (const std::int64_t op : tuple) norm *= std::max(-spectra[op].lowest, spectra[op].highest);
  return norm;
}

SeriesModel::SeriesModel(const Experiment& experiment, const Series& series)
    : series_(series), spectra_(operator_spectra(experiment)) {
  check_intact(series, spectra_.size());
  const bool latest_overlaps = series.slots() > 1 && windows_overlap(series, 0, 1);
  unknowns_ = sector_count(series.slots()) * (latest_overlaps ? 2 : 1);
  group_settings();
  group_tuples();
}

void SeriesModel::group_settings() {
  std::vector<Setup> setups;
  for (const Setting& setting : series_.settings) {
    const auto found = std::find_if(setups.rbegin(), setups.rend(), [&](const Setup& setup) {
      return setup.readout == setting.readout && setup.channels == setting.channels &&
             setup.prepare == setting.prepare;
    });
    setup_of_.push_back(found == setups.rend() ? setups.size() : setups.rend() - found - 1);
    if (setup_of_.back() == setups.size())
      setups.push_back({setting.prepare, setting.channels, setting.readout});
    settings_of_.resize(setups.size());
    settings_of_[setup_of_.back()].push_back(setup_of_.size() - 1);
  }
  controls_ = controls_in(series_, setups);
  for (std::size_t i = 0; series_.probe.decays() && i < setups.size(); ++i)
    probes_.emplace_back(setups[i], series_.probe, *channels_);
  for (const Control& control : controls_) {
    std::optional<std::string> fault = ordering_fault(series_, control);
    ordered_.push_back(!fault);
    if (fault) fault_ = std::move(fault);
  }
}

void SeriesModel::group_tuples() {
  const std::vector<std::size_t> alike = first_alike(spectra_);
  Array<std::size_t> classes({series_.slots(), spectra_.size()});
  for (std::size_t slot = 0; slot < series_.slots(); ++slot) {
    std::map<std::pair<std::size_t, std::vector<std::uint64_t>>, std::size_t> first;
    for (std::size_t op = 0; op < spectra_.size(); ++op) {
      std::vector<std::uint64_t> couplings(series_.settings.size());
      std::ranges::transform(series_.settings, couplings.begin(), [&](const Setting& setting) {
        return std::bit_cast<std::uint64_t>(setting.coupling(slot, op));
      });
      classes(slot, op) = first.try_emplace({alike[op], std::move(couplings)}, op).first->second;
    }
  }
  std::map<std::vector<std::size_t>, std::size_t> kind_of;
  std::vector<std::size_t> key(series_.slots());
  for (std::size_t tuple = 0; tuple < series_.tuple_count(); ++tuple) {
    for (std::size_t slot = 0; slot < key.size(); ++slot)
      key[slot] = classes(slot, series_.tuples(tuple, slot));
    const std::size_t kind = kind_of.try_emplace(key, kinds_.size()).first->second;
    kinds_.resize(kind_of.size());
    kinds_[kind].push_back(tuple);
  }
}

const OperatorSpectrum& SeriesModel::outcomes(std::size_t tuple) const {
  static const OperatorSpectrum kPauli{-1.0, 1.0, {-1.0, 1.0}};
  return series_.settings.front().reads_matter() ? spectra_[series_.tuples(tuple, 0)] : kPauli;
}

// Each slot acts on the ket or on the bra. A signal that must vanish still has round-off, so no factor is 0.
double SeriesModel::weak_signal_bound(std::size_t setup, std::size_t tuple) const {
  double bound = tuple_norm(spectra_, series_.tuples.row(tuple));
  for (const SlotControl& slot : controls_[setup].slots) {
    double channel = 0.0;
    for (const ChannelLevels& levels : slot.levels)
      channel = std::max(channel, std::abs(levels.ket) + std::abs(levels.bra));
    if (channel > 0.0) bound *= channel;
  }
  return bound > 0.0 ? bound : 1.0;
}

std::optional<OrderFilter> SeriesModel::filter(std::size_t setup, std::size_t tuple) const {
  if (!ordered_[setup]) return std::nullopt;
  std::vector<OrderFilter::Slot> slots;
  std::vector<OrderFilter::Point> points;
  for (const std::size_t setting : settings_of_[setup]) points.push_back({setting, {}});
  // In the weak limit no slot is left to differentiate by.
  if (series_.weak) return OrderFilter({}, std::move(points), weak_signal_bound(setup, tuple));
  for (std::size_t slot = 0; slot < series_.slots(); ++slot) {
    const SlotControl& control = controls_[setup].slots[slot];
    if (!control.kicks) continue;
    const std::int64_t op = series_.tuples(tuple, slot);
    slots.push_back({band_of(control, spectra_[op], slot_kind(series_, slot)), control.odd});
    for (OrderFilter::Point& point : points)
      point.couplings.push_back(series_.settings[point.setting].coupling(slot, op));
  }
  const double amplitude = std::max(-outcomes(tuple).lowest, outcomes(tuple).highest);
  return OrderFilter(std::move(slots), std::move(points), amplitude > 0.0 ? amplitude : 1.0);
}

std::shared_ptr<const ControlSolution> SeriesModel::solve_with(const std::vector<Control>& controls,
                                                               std::span<const double> variances) const {
  std::vector<std::size_t> setups;
  std::vector<double> row_variances;
  for (std::size_t setup = 0; setup < variances.size(); ++setup) {
    if (variances[setup] == kMissing) continue;
    setups.push_back(setup);
    row_variances.push_back(variances[setup]);
  }
  Array<double> design({setups.size(), unknowns_});
  for (std::size_t row = 0; row < setups.size(); ++row) {
    for (std::size_t entry = 0; entry < unknowns_; ++entry)
      design(row, entry) = controls[setups[row]].sensitivity(entry);
  }
  const std::size_t sectors = sector_count(series_.slots());
  return std::make_shared<const ControlSolution>(
      solution_of(least_variance(design, row_variances, targets_of(sectors, unknowns_)), sectors, setups));
}

std::shared_ptr<const ControlSolution> SeriesModel::solve(std::span<const double> variances) const {
  std::vector<bool> measured(variances.size());
  std::transform(variances.begin(), variances.end(), measured.begin(),
                 [](double variance) { return variance != kMissing; });
  std::unique_lock lock(*remembering_);
  if (const auto known = solutions_.find(measured); known != solutions_.end()) return known->second;
  lock.unlock();
  auto solution = solve_with(controls_, variances);
  lock.lock();
  if (solutions_.size() >= kMaxRemembered) solutions_.clear();
  if (solution->checks.empty()) solutions_.emplace(std::move(measured), solution);
  return solution;
}

std::shared_ptr<const ControlSolution> SeriesModel::solve_at(std::span<const double> variances,
                                                             std::size_t sample) const {
  const bool whole = std::ranges::count(variances, kMissing) == 0;
  const std::scoped_lock lock(*remembering_);
  by_sample_.resize(series_.samples());
  if (whole && by_sample_[sample]) return by_sample_[sample];
  const std::vector<double> idles = idle_times(series_, sample);
  std::vector<Control> controls = controls_;
  for (std::size_t setup = 0; setup < controls.size(); ++setup) {
    std::vector<Complex>& tensor = controls[setup].tensor = probes_[setup].tensor(idles);
    // What only decay lets in where the latest window overlaps another is part of the decay within windows.
    for (std::size_t entry = tensor.size() / 2; entry < tensor.size(); ++entry) {
      if (controls_[setup].tensor[entry] == 0.0) tensor[entry] = 0.0;
    }
  }
  auto solution = solve_with(controls, variances);
  if (whole && solution->checks.empty()) by_sample_[sample] = solution;
  return solution;
}

std::shared_ptr<const ControlSolution> SeriesModel::solution_at(const SectorMap& map,
                                                                std::size_t sample) const {
  return probes_.empty() ? map.solution : solve_at(map.variances, sample);
}

std::vector<double> SeriesModel::magnification(std::optional<std::size_t> sample) const {
  const std::vector<double> equal(setups(), 1.0);
  const auto solution = sample && !probes_.empty() ? solve_at(equal, *sample) : solve(equal);
  return solution->squared_weights(setups());
}

TupleModel::TupleModel(const SeriesModel& model, std::size_t tuple) : model_(model) {
  for (std::size_t setup = 0; setup < model.controls_.size(); ++setup)
    filters_.push_back(model.filter(setup, tuple));
  exact_ = build(std::vector(model.series().settings.size(), kRoundOffVariance));
  needs_every_signal_ = exact_.solution->checks.empty();
  for (std::size_t setup = 0; setup < filters_.size(); ++setup) {
    const auto& filter = filters_[setup];
    const auto& derivative = exact_.derivatives[setup];
    if (!filter) continue;
    isolates_order_ = isolates_order_ && derivative;
    needs_every_signal_ =
        needs_every_signal_ && derivative && derivative->checks.empty() && !filter->extrapolates();
  }
}

const SectorMap& TupleModel::map(const std::vector<double>& variances) {
  const auto needs_nothing_new = [&](double variance) {
    return needs_every_signal_ ? variance != kMissing : variance == kRoundOffVariance;
  };
  if (std::ranges::all_of(variances, needs_nothing_new)) return exact_;
  if (const auto known = recent_.find(variances); known != recent_.end()) return known->second;
  if (recent_.size() >= kMaxRemembered) recent_.clear();
  return recent_.emplace(variances, build(variances)).first->second;
}

SectorMap TupleModel::build(const std::vector<double>& variances, Shots shots) const {
  SectorMap map;
  for (const std::optional<OrderFilter>& filter : filters_) {
    const auto& derivative =
        map.derivatives.emplace_back(filter ? filter->derivative(variances, shots) : std::nullopt);
    map.variances.push_back(derivative ? derivative->value.variance(variances) : kMissing);
  }
  map.solution = model_.solve(map.variances);
  return map;
}

}  // namespace qprobe
